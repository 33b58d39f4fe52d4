// Looking at the cache from outside: for bdump, the trace and Ctrl-P.
#pragma once

#include "bdump.h"
#include "bio/buf.h"

// docs/trace-format.md has what each means.
enum event_kind {
  EV_TOUCH, // a change that no later event explained
  EV_CASE1,
  EV_CASE2,
  EV_CASE3,
  EV_CASE4,
  EV_CASE5,
  EV_RELEASE_HEAD,
  EV_RELEASE_TAIL,
  EV_RELEASE_KEPT,
  EV_RELEASE_LOCKED,
  EV_DELAY,
  EV_PIN,
  EV_UNPIN,
  EV_FORGET,
  EV_LOSE,
  EV_AHEAD_HIT,
  EV_QUEUE,
  EV_REQUEST,
  EV_DONE,
  EV_SLEEP,
  EV_WAKE,
};

// NULL unless someone is watching. An event comes *before* the change that it announces:
// the watcher reads the buffer's new state when the next one comes.
extern void (*bwatcher)(enum event_kind kind, uint dev, uint blkno, const struct buf *bp);

static inline void note_block(enum event_kind kind, uint dev, uint blkno,
                              const struct buf *bp)
{
  __auto_type watcher = __atomic_load_n(&bwatcher, __ATOMIC_RELAXED);
  if (watcher)
    watcher(kind, dev, blkno, bp);
}

#define note(kind, bp) (bwatcher ? note_block(kind, (bp)->dev, (bp)->blkno, bp) : (void)0)

// lists.c: the lists' names, with spaces between, and their heads; NULL past the last.
extern const char blist_names[];
struct list *blist_head(int list);

struct listing {
  int list;          // which, if the buffer is on one
  bool only_a_place; // it is there to keep its place, and cannot be reused now
  uint holders;
} blisting(const struct buf *bp);

// Needs the cache's lock for a sure answer.
struct bufinfo bdescribe(const struct buf *bp);

// With the lock held, calls `visit` for each buffer and then `finish`, if there is one.
void binspect(void (*visit)(const struct bufinfo *, void *), void (*finish)(void *),
              void *argument);

// What a sleeper on this channel waits for, and for the last two, which buffer. No lock.
enum wait_kind { WAITS_ELSEWHERE, WAITS_FOR_ANY, WAITS_FOR_BUFFER, WAITS_FOR_DISK };
enum wait_kind bwaits_for(const void *channel, const struct buf **bp);
