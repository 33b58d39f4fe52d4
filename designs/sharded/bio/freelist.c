// The list of buffers to reuse, oldest first. Hits leave it alone, so it is out of date,
// and each miss puts right as much of it as lies in its way. Here * is the mark USED:
//
//   before: 3* 5(busy) 4 28* 97      the victim: 4      after: 28* 97 3
//
// Each buffer that a miss passes loses its mark or leaves the list, and it takes another
// call to undo that. So misses cost little on average, however large the pool is.
#include "bio/sharded.h"

static void put(struct buf *bp, bool at_head)
{
  list_remove(&bp->free);
  list_insert_after(at_head ? &bcache.free : bcache.free.prev, &bp->free);
  bp->policy = LISTED;
}

// For the buffer's owner. Valid data that is still on the list keeps its place and mark.
static void insert(struct buf *bp, bool at_head)
{
  assert(holding(&bcache.lock));
  if (bp->flags & B_LOCKED) {
    note(EV_RELEASE_LOCKED, bp);
  } else if ((bp->policy & LISTED) && (bp->flags & B_VALID)) {
    note(EV_RELEASE_KEPT, bp);
  } else {
    note(at_head ? EV_RELEASE_HEAD : EV_RELEASE_TAIL, bp);
    put(bp, at_head);
  }
}

void freelist_insert_head(struct buf *bp)
{
  insert(bp, true);
}

void freelist_insert_tail(struct buf *bp)
{
  insert(bp, false);
}

// Whoever next frees the buffer will see that it must be put back.
void freelist_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  note(EV_TOUCH, bp);
  list_remove(&bp->free);
  bp->policy = 0;
}

// Takes a buffer that is not busy off the list, and gives it to the caller.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  freelist_remove(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for the buffer that lock_victim returned.
struct buf *claim_and_unlock(struct buf *bp)
{
  claim(bp);
  release(lock_of(bp));
  return bp;
}

// Gives a flush the buffer, if it is a delayed write and free. It stays on the list.
bool borrow_if_delayed(struct buf *bp)
{
  assert(holding(&bcache.lock));
  acquire(lock_of(bp));
  bool borrowed = (bp->flags & (B_DELWRI | B_BUSY)) == B_DELWRI;
  if (borrowed) {
    note(EV_TOUCH, bp);
    bp->flags |= B_BUSY | B_FLUSHING;
  }
  release(lock_of(bp));
  return borrowed;
}

static void give_second_chance(struct buf *bp)
{
  note(EV_TOUCH, bp);
  put(bp, false);
}

// Returns the buffer to reuse next, still on the list. Its queue is left locked, so that
// no hit takes it first. NULL if none is free, and the list is then empty.
struct buf *lock_victim(void)
{
  struct buf *bp;

  assert(holding(&bcache.lock));
  // Hits may mark buffers as fast as this unmarks them, so marks count for only one lap.
  for (uint passed = 0; (bp = list_first(&bcache.free, struct buf, free)); passed++) {
    acquire(lock_of(bp));
    if ((bp->policy & USED) && passed < bcache.nbuf)
      give_second_chance(bp);
    else if (bp->flags & (B_BUSY | B_LOCKED))
      freelist_remove(bp);
    else
      return bp;
    release(lock_of(bp));
  }
  return NULL;
}
