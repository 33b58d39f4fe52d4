// Locking and unlocking a buffer, and filing it on the list that suits its state.
#include "bio/linux24.h"

// Sleeps until some buffer has been given back.
void wait_for_any(void)
{
  bcache.wanted = true;
  sleep(&bcache.free, &bcache.lock);
}

void wake_any(void)
{
  if (bcache.wanted)
    wakeup(&bcache.free);
  bcache.wanted = false;
}

static enum event_kind destination(const struct buf *bp, bool empty_first)
{
  if (bp->flags & B_LOCKED)
    return EV_RELEASE_LOCKED;
  if (head_of(bp)->sharers > 0)
    return EV_TOUCH;
  return empty_first && !(bp->flags & B_VALID) ? EV_RELEASE_HEAD : EV_RELEASE_TAIL;
}

// Unlocks the buffer. Only its last user puts it on a list.
static void file_buffer(struct buf *bp, bool empty_first)
{
  note(destination(bp, empty_first), bp);
  if (bp->flags & B_WANTED)
    wakeup(bp);
  bp->flags &= ~(B_BUSY | B_WANTED);
  if (!(bp->flags & B_DELWRI))
    list_remove(&head_of(bp)->file);

  assert(!(bp->flags & B_LOCKED) || bp->size == BSIZE); // pages.c counts on it
  if (use_count(bp) > 0 || (bp->flags & B_LOCKED)) {
    unlist(bp);
  } else if (bp->flags & B_VALID) {
    enlist(bp, bp->flags & B_DELWRI ? DIRTY : CLEAN, false);
  } else {
    hash_remove(bp);
    enlist(bp, size_index(bp->size), empty_first);
  }
  wake_any();
}

void unlock_buffer(struct buf *bp)
{
  assert(bp->flags & B_BUSY);
  file_buffer(bp, true);
}

// For a buffer that has lost a sharer. If it is locked, its owner will file it.
void refile(struct buf *bp)
{
  if (bp->flags & B_BUSY)
    note(EV_TOUCH, bp);
  else
    file_buffer(bp, true);
}

// These two serve the files that are shared with the book's cache.
void freelist_insert_head(struct buf *bp)
{
  file_buffer(bp, true);
}

void freelist_insert_tail(struct buf *bp)
{
  file_buffer(bp, false);
}

// Locks a buffer that is not locked.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  note(EV_TOUCH, bp);
  unlist(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for a write that nobody waits for, which the caller is about to queue.
struct buf *borrow(struct buf *bp)
{
  enlist(claim(bp), INFLIGHT, false);
  head_of(bp)->end_io = end_write_behind;
  return bp;
}
