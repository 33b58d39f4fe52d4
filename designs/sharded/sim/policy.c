// This exercise's rules, in place of the book's policy. They count locks, and never time.
#include "policy.h"
#include "keep.h"
#include "memory.h"
#include "model.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true, policy_watches_any_pool = true;

// From bio/sharded.h.
enum { USED = 1, LISTED = 2 };
extern bool tracing;
struct spinlock *queue_lock(uint dev, uint blkno);

#define LOCKS_A_CALL 20

// ---- Rules 1 and 2 ----

// For each process whose call must do without the pool's lock, the buffer that it is
// about.
static const struct buf *quick[MAX_PROCESSES];

static const struct buf *buffer_of(struct block block)
{
  list_for_each (bp, &bcache.queues[view_home_queue(block)], struct buf, hash)
    if (bp->dev == block.dev && bp->blkno == block.blkno)
      return bp;
  return NULL;
}

// A call's own block comes first, and then those that it would read ahead.
static uint count_blocks(const struct call *call)
{
  return call->ahead ? 1 + call->nahead : (uint)call->nblocks;
}

static struct block nth_block(const struct call *call, uint n)
{
  if (call->ahead && n > 0)
    return (struct block){call->blocks[0].dev, call->ahead[n - 1]};
  return call->blocks[n];
}

static const struct buf *plain_hit(const struct call *call)
{
  const struct buf *bp = buffer_of(call->blocks[0]);

  if (!bp || (bp->flags & B_BUSY) || (call->verb != GETBLK && !(bp->flags & B_VALID)))
    return NULL;
  for (uint n = 1; n < count_blocks(call); n++)
    if (!buffer_of(nth_block(call, n)))
      return NULL;
  return bp;
}

static const struct buf *plain_release(const struct buf *bp)
{
  bool in_place = list_linked(&bp->free) || (bp->flags & B_LOCKED);
  return in_place && (bp->flags & (B_VALID | B_WANTED)) == B_VALID ? bp : NULL;
}

static const struct buf *quick_buffer(const struct call *call)
{
  if (call->verb == BRELSE)
    return plain_release(model.callers[running->id].bp);
  return gets_buffer(call->verb) && call->verb != GETEBLK ? plain_hit(call) : NULL;
}

// A call is excused once another thread has changed its buffer. breada is also excused if
// any buffer changes blocks, which may give it something to read.
static void excuse_others(const void *address)
{
  int index = view_index(address);
  if (index < 0)
    return;

  const struct buf *bp = view_buffer(index);
  bool changed = address == &bp->flags || address == &bp->policy;
  for (int id = 0; id < script_now->nprocesses; id++)
    if (quick[id] && id != running->id &&
        ((changed && quick[id] == bp) ||
         (address == &bp->dev && threads[id].call->verb == BREADA)))
      quick[id] = NULL;
}

static bool is_lock_of(const void *address, struct block block)
{
  only_looking = true;
  const struct spinlock *lock = queue_lock(block.dev, block.blkno);
  only_looking = false;
  return address == lock;
}

static bool is_own_lock(const void *address, const struct buf *bp)
{
  const struct call *call = running->call;

  if (call->verb == BRELSE)
    return is_lock_of(address, view_block(view_index(bp)));
  for (uint n = 0; n < count_blocks(call); n++)
    if (is_lock_of(address, nth_block(call, n)))
      return true;
  return false;
}

static void check_quick(const void *address, bool may_be_lock)
{
  const struct buf *bp = running->process ? quick[running->id] : NULL;

  if (!bp || view_index(address) == view_index(bp) || is_statistic(address) ||
      memory_region(address, 1) == ELSEWHERE || (may_be_lock && is_own_lock(address, bp)))
    return;
  broken(EXERCISE_RULE, "%s's %s is a plain %s, but %s, at %s.", running->name,
         call_name(running->call), running->call->verb == BRELSE ? "release" : "hit",
         address == &bcache.lock ? "takes the pool's lock"
                                 : "writes memory that other queues share",
         place_name(running->pc));
}

// ---- Rule 3: scripts test most of it, but they cannot put a hit inside a miss ----

// How many buffers the holder of the pool's lock may have passed, up to the pool's size.
static int npassed;

// freelist_remove changes the marks last, so the old ones can still be seen.
static void check_second_chance(const void *address)
{
  int index = view_index(address);
  if (index < 0 || address != &view_buffer(index)->policy || !holding(&bcache.lock) ||
      !gets_buffer(running->call->verb) || npassed == view_count())
    return;

  const struct buf *bp = view_buffer(index);
  if (bp->policy == (USED | LISTED) && !list_linked(&bp->free))
    broken(EXERCISE_RULE, "%s takes block %s off the list at %s, though it is marked.",
           running->name, block_name(view_block(index)), place_name(running->pc));
  npassed++;
}

// ---- Rule 4 ----

// Only a script at an automatic pace keeps these, since they count up for ever.
static uint64 ncalls, nlocks;

static void count_lock(void)
{
  if (running->call->verb != GETBLK && running->call->verb != BREAD)
    return;
  if (++nlocks > LOCKS_A_CALL * ncalls)
    broken(
        EXERCISE_RULE,
        "After %lu calls, getblk and bread have taken more than %d locks for each. The "
        "last is at %s.",
        (unsigned long)ncalls, LOCKS_A_CALL, place_name(running->pc));
}

// ---- Rule 5 ----

static void check_watched(const void *address)
{
  if (view_index(address) >= 0 && address == &view_buffer(view_index(address))->flags &&
      !holding(&bcache.lock))
    broken(EXERCISE_RULE,
           "A trace is running, but %s changes %s without the pool's lock, at %s.",
           running->name, view_field_name(address), place_name(running->pc));
}

// ---- The watchers ----

static void watch_call(void)
{
  quick[running->id] = tracing ? NULL : quick_buffer(running->call);
  ncalls++;
}

static void watch_access(const void *address, bool write)
{
  if (!write)
    return;
  if (tracing)
    check_watched(address);
  check_quick(address, false);
  check_second_chance(address);
  excuse_others(address);
}

static void watch_sync(const void *address)
{
  if (tracing)
    check_watched(address);
  check_quick(address, true);
  excuse_others(address);
  if (address == &bcache.lock)
    npassed = 0;
  if (script_now->automatic)
    count_lock();
}

void policy_reset(const struct snapshot *start)
{
  (void)start;
  memset(quick, 0, sizeof quick);
  ncalls = nlocks = npassed = 0;
  tracing = strcmp(script_now->name, "watched") == 0;
  if (checking_policy) {
    call_watcher = watch_call;
    access_watcher = watch_access;
    sync_watcher = watch_sync;
  }
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before, (void)now, (void)actor;
}

void policy_state(void)
{
  KEEP_ASIDE(npassed);
  keep_apart(bcache.lock.holder ? npassed : 0);
  keep_aside(quick, script_now->nprocesses * sizeof(void *));
  for (int id = 0; id < script_now->nprocesses; id++)
    keep_apart(in_call(&threads[id]) ? (size_t)quick[id] : 0);
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
