// Taking blocks out of the pool without writing them.
#include "bio/sharded.h"

// Empties a buffer that is not busy, and makes it the next to be reused. The caller has
// locked its queue.
static void empty_and_unlock(struct buf *bp)
{
  note(EV_FORGET, bp);
  claim_and_unlock(bp);
  mark_clean(bp);
  hash_remove(bp);
  bp->flags = 0; // no hit can find it now
  freelist_insert_head(bp);
}

// Empties the buffer, unless it is the journal's. If it is busy, this sleeps until its
// release instead and returns false, for it may then hold another block.
static bool forget_or_wait(struct buf *bp)
{
  acquire(lock_of(bp));
  if (bp->flags & B_BUSY) {
    unlock_and_wait(bp);
    return false;
  }
  if (bp->flags & B_LOCKED)
    release(lock_of(bp));
  else
    empty_and_unlock(bp);
  return true;
}

// The block has been freed, so its contents no longer matter: a delayed write is dropped.
// A B_LOCKED buffer is the journal's, and stays.
void bforget(uint dev, uint blkno)
{
  struct buf *bp;

  acquire(&bcache.lock);
  do
    bp = hash_find(dev, blkno);
  while (bp && !forget_or_wait(bp));
  bitset_remove(&bcache.devs[dev].lost, blkno);
  release(&bcache.lock);
}

// Forgets all of a device that nobody uses any more. Call bflush first.
void binval(uint dev)
{
  acquire(&bcache.lock);
  for (struct buf *bp = bcache.buffers; bp < bcache.buffers + bcache.nbuf; bp++)
    while (bp->dev == dev && !forget_or_wait(bp))
      ;
  bitset_clear(&bcache.devs[dev].lost);
  release(&bcache.lock);
}

static bool forget_if_idle(struct buf *bp)
{
  acquire(lock_of(bp));
  bool idle = (bp->flags & (B_VALID | B_BUSY | B_DELWRI | B_LOCKED)) == B_VALID;
  if (idle)
    empty_and_unlock(bp);
  else
    release(lock_of(bp));
  return idle;
}

// Forgets every clean, free block of one device, or of all for NODEV. Returns how many.
uint bdrop(uint dev)
{
  uint count = 0;

  acquire(&bcache.lock);
  for (struct buf *bp = bcache.buffers; bp < bcache.buffers + bcache.nbuf; bp++)
    if (dev == NODEV || dev == bp->dev)
      count += forget_if_idle(bp);
  release(&bcache.lock);
  return count;
}

// Declares that the disk's copy of the block is stale, and drops the pool's.
void blose(uint dev, uint blkno)
{
  struct buf *bp = getblk(dev, blkno);

  acquire(&bcache.lock);
  mark_lost(bp);
  release(&bcache.lock);
  brelse(bp);
}

// Advances *blkno to the first lost block at or after it. False if there is none.
bool bnext_lost(uint dev, uint *blkno)
{
  acquire(&bcache.lock);
  *blkno = bitset_next(&bcache.devs[dev].lost, *blkno);
  release(&bcache.lock);
  return *blkno != NO_MEMBER;
}
