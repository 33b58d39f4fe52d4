// The hash chains. Runs of neighbouring blocks share one, newest use first.
#include "bio/bsd.h"

#define RND (MAX_BLOCK / MIN_BLOCK)

uint bhash(uint dev, uint blkno)
{
  return (dev + blkno) / RND % bcache.nhash;
}

static struct list *chain_of(uint dev, uint blkno)
{
  assert(holding(&bcache.lock));
  return &bcache.queues[bhash(dev, blkno)];
}

// Looking is not using, so this leaves the chain as it is.
struct buf *hash_find(uint dev, uint blkno)
{
  list_for_each (bp, chain_of(dev, blkno), struct buf, hash)
    if (bp->dev == dev && bp->blkno == blkno)
      return bp;
  return NULL;
}

// Puts the buffer first on its block's chain, whether or not it was on one.
void hash_to_front(struct buf *bp)
{
  list_remove(&bp->hash);
  list_push_head(chain_of(bp->dev, bp->blkno), &bp->hash);
}

void hash_move(struct buf *bp, uint dev, uint blkno)
{
  assert(holding(&bcache.lock));
  bp->flags &= ~B_AHEAD;
  bp->dev = dev;
  bp->blkno = blkno;
  if (dev == NODEV)
    list_remove(&bp->hash);
  else
    hash_to_front(bp);
}

void hash_remove(struct buf *bp)
{
  hash_move(bp, NODEV, 0);
}

bool incore(uint dev, uint blkno)
{
  uint flags = 0;

  acquire(&bcache.lock);
  const struct buf *bp = hash_find(dev, blkno);
  if (bp)
    flags = bp->flags;
  release(&bcache.lock);
  return flags & (B_VALID | B_BUSY);
}
