// Nineteen hash queues, however large the pool: pool.c sees to that.
#include "bio/cache.h"

uint bhash(uint dev, uint blkno)
{
  return (dev ^ blkno) % bcache.nhash;
}

static struct list *queue_of(uint dev, uint blkno)
{
  assert(holding(&bcache.lock));
  return &bcache.queues[bhash(dev, blkno)];
}

struct buf *hash_find(uint dev, uint blkno)
{
  struct list *queue = queue_of(dev, blkno);
  list_for_each (holder, queue, struct buf, hash)
    if (holder->blkno == blkno && holder->dev == dev)
      return holder;
  return NULL;
}

void hash_move(struct buf *bp, uint dev, uint blkno)
{
  list_remove(&bp->hash);
  bp->flags &= ~B_AHEAD;
  bp->dev = dev;
  bp->blkno = blkno;
  bp->size = dev == NODEV ? BSIZE : bsize(dev);
  if (dev != NODEV)
    list_push_tail(queue_of(dev, blkno), &bp->hash);
}

void hash_remove(struct buf *bp)
{
  hash_move(bp, NODEV, 0);
}

bool incore(uint dev, uint blkno)
{
  acquire(&bcache.lock);
  const struct buf *holder = hash_find(dev, blkno);
  uint flags = holder ? holder->flags : 0;
  release(&bcache.lock);
  return flags & (B_VALID | B_BUSY);
}
