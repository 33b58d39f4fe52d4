// The list of buffers to reuse, oldest first. Unlike the book's, it may hold buffers that
// are busy or locked. Each change to it also sets the buffer's marks.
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

// The buffer loses the mark USED.
void freelist_move_to_tail(struct buf *bp)
{
  assert(holding(&bcache.lock) && holding(lock_of(bp)));
  note(EV_TOUCH, bp);
  put(bp, false);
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
