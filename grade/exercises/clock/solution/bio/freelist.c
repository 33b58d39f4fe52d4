// The clock: a hit marks its buffer. A hand goes round the pool, clearing marks, and
// stops at the first free buffer that has none.
//
// The dial is the array of buffers. The free list only says which are free, and has at
// its head those that are reused without moving the hand.
#include "bio/cache.h"

// A buffer's `policy`.
enum {
  NEW,      // its block has not been released since it came in
  UNMARKED, // the hand will take it
  MARKED,   // hit since the hand last passed
  SPENT,    // empty, or written by case 3
};

static uint hand;

static void advance(void)
{
  hand = (hand + 1) % bcache.nbuf;
}

// Such a buffer is the last resort, or case 3 would write it again at once.
static bool write_failed(const struct buf *bp)
{
  return (bp->flags & B_DELWRI) && bp->failures > 0;
}

// Some other buffer must be free. The hand stays on a delayed write, in case the caller
// is read-ahead, which gives up.
static struct buf *sweep(void)
{
  for (;; advance()) {
    struct buf *bp = &bcache.buffers[hand];
    if ((bp->flags & (B_BUSY | B_LOCKED)) || write_failed(bp))
      continue;
    if (bp->policy == MARKED) {
      bp->policy = UNMARKED;
      continue;
    }
    if (!(bp->flags & B_DELWRI))
      advance();
    return bp;
  }
}

// The buffer to reuse next, or NULL if none is free. It stays on the list.
struct buf *freelist_first(void)
{
  struct buf *last_resort = NULL;

  assert(holding(&bcache.lock));
  list_for_each (first, &bcache.free, struct buf, free) {
    if (first->flags & B_FLUSHING)
      continue;
    if (write_failed(first)) {
      last_resort = last_resort ? last_resort : first;
      continue;
    }
    struct buf *victim = first->policy == SPENT ? first : sweep();
    if (!(victim->flags & B_DELWRI)) // so the caller will reuse it now
      victim->policy = NEW;
    return victim;
  }
  return last_resort;
}

static void record_use(struct buf *bp)
{
  if (!(bp->flags & B_VALID))
    bp->policy = SPENT;
  else
    bp->policy = bp->policy == NEW ? UNMARKED : MARKED;
}

static void insert(struct buf *bp, bool at_head)
{
  assert(holding(&bcache.lock));
  if ((bp->flags & B_FLUSHING) && (bp->flags & B_VALID)) {
    note(EV_RELEASE_KEPT, bp);
  } else if (bp->flags & B_LOCKED) {
    note(EV_RELEASE_LOCKED, bp);
    record_use(bp);
  } else if (at_head) {
    note(EV_RELEASE_HEAD, bp);
    bp->policy = SPENT;
    list_remove(&bp->free); // if a flush left its link behind
    list_push_head(&bcache.free, &bp->free);
  } else {
    note(EV_RELEASE_TAIL, bp);
    record_use(bp);
    list_push_tail(&bcache.free, &bp->free);
  }
  bp->flags &= ~B_FLUSHING;
}

void freelist_insert_head(struct buf *bp)
{
  insert(bp, true);
}

void freelist_insert_tail(struct buf *bp)
{
  insert(bp, false);
}

void freelist_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  assert(list_linked(&bp->free) || (bp->flags & B_LOCKED));
  note(EV_TOUCH, bp);
  list_remove(&bp->free);
  if (bp->flags & B_AHEAD) // the first request for it is not a hit
    bp->policy = NEW;
}

// Takes a buffer that is not busy off the free list, and gives it to the caller.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  freelist_remove(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for a flush: brelse will put the buffer back where it was.
struct buf *borrow(struct buf *bp)
{
  assert(holding(&bcache.lock) && !(bp->flags & (B_BUSY | B_LOCKED)));
  note(EV_TOUCH, bp);
  bp->flags |= B_BUSY | B_FLUSHING;
  return bp;
}
