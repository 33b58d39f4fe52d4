// Keeping track of the buffers that differ from the disk. Only gather_neighbours needs a
// queue's lock: the other functions change a buffer that the caller owns.
#include "arch/clock.h"
#include "bio/sharded.h"

// The buffer now holds the block's contents, and the disk does not. A further change does
// not renew its age, so a block that is always in use is still written.
void mark_dirty(struct buf *bp)
{
  assert(holding(&bcache.lock));
  assert((bp->flags & (B_BUSY | B_LOCKED)) == B_BUSY && bp->dev != NODEV);
  bp->flags = (bp->flags | B_DELWRI | B_VALID) & ~B_AHEAD;
  if (list_linked(&bp->dirty))
    return;
  bp->dirty_serial = ++bcache.dirty_serial;
  bp->dirty_since = clock_now();
  bp->failures = 0;
  list_push_tail(&bcache.dirty, &bp->dirty);
  bcache.ndirty++;
}

// The buffer no longer needs writing.
void mark_clean(struct buf *bp)
{
  assert(holding(&bcache.lock));
  bp->flags &= ~B_DELWRI;
  bcache.ndirty -= list_linked(&bp->dirty);
  list_remove(&bp->dirty);
}

// Gives up on the buffer's contents. What the disk has instead must never be read.
void mark_lost(struct buf *bp)
{
  note(EV_LOSE, bp);
  mark_clean(bp);
  bp->flags &= ~(B_VALID | B_LOCKED);
  bitset_add(&bcache.devs[bp->dev].lost, bp->blkno);
}

// Queues writes of the free, dirty blocks on both sides of this one, up to `most` of
// them. They will share its request, and so cost next to nothing. Returns how many.
uint gather_neighbours(struct list *queue, const struct buf *bp, uint most)
{
  uint count = 0, request_size = bctl(BCTL_MERGE, BCTL_GET);

  most = MIN(most, request_size - 1);
  for (int step = 1; step >= -1; step -= 2) {
    for (uint blkno = bp->blkno + step; count < most; blkno += step, count++) {
      struct buf *next = hash_find(bp->dev, blkno);
      if (!next || !borrow_if_delayed(next))
        break;
      queue_add(queue, next, B_ASYNC);
    }
  }
  return count;
}

// Keeps the buffer in the pool, and from the disk. False if it was B_LOCKED already. A
// delayed write is called off: what it would have written is safe in the log.
bool bpin(struct buf *bp)
{
  assert(bp->flags & B_BUSY);
  if (bp->flags & B_LOCKED)
    return false;
  acquire(&bcache.lock);
  note(EV_PIN, bp);
  mark_clean(bp);
  bp->flags |= B_LOCKED | B_VALID;
  release(&bcache.lock);
  return true;
}

void bunpin(struct buf *bp)
{
  acquire(&bcache.lock);
  assert((bp->flags & B_BUSY) && (bp->flags & B_LOCKED));
  note(EV_UNPIN, bp);
  bp->flags &= ~B_LOCKED;
  release(&bcache.lock);
}
