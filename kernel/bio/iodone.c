// The end of a transfer.
#include "bio/cache.h"

#define WRITE_TRIES 3

// Sleeps until the buffer's transfer has ended. -EIO if it failed.
int iowait(struct buf *bp)
{
  acquire(&bcache.lock);
  while (!(bp->flags & B_DONE))
    sleep(&bp->io, &bcache.lock);
  int error = bp->flags & B_ERROR ? -EIO : 0;
  release(&bcache.lock);
  return error;
}

static void end_write(struct buf *bp, int error)
{
  struct bdev *device = &bcache.devs[bp->dev];

  device->unflushed = true;
  if (!error) {
    mark_clean(bp);
    bitset_remove(&device->lost, bp->blkno);
    return;
  }
  // It stays dirty for a later try, but not at the head of the free list, where getblk
  // would pick it again at once. The driver puts a pause before each retry.
  bp->flags &= ~B_AGE;
  if (++bp->failures < WRITE_TRIES)
    return;
  mark_lost(bp);
  bcount(lost_writes, 1);
  printf("disk %u: cannot write block %u; its contents are lost\n", bp->dev, bp->blkno);
}

// The driver calls this from its interrupt handler, once for each buffer.
void iodone(struct buf *bp, int error)
{
  acquire(&bcache.lock);
  assert((bp->flags & (B_BUSY | B_DONE)) == B_BUSY);
  bool async = bp->flags & B_ASYNC;
  note(EV_DONE, bp);

  if (bp->flags & B_BARRIER)
    bcache.devs[bp->dev].unflushed |= error != 0;
  else if (!(bp->flags & B_READ))
    end_write(bp, error);
  else if (!error)
    bp->flags |= B_VALID;
  bp->flags |= B_DONE | (error ? B_ERROR : 0);
  if (!async)
    wakeup(&bp->io);
  release(&bcache.lock);

  if (async) {
    bcount(intr_releases, 1);
    brelse(bp);
  }
}
