// The hash queues. The book's getblk never tells the free list which block it wants, or
// which it has put in a buffer, so the policy learns both from here.
#include "bio/shared.h"

// As in the book's cache, so that scripts find each block on the same queue.
uint bhash(uint dev, uint blkno)
{
  return (blkno + (dev - 1) * 2654435761UL) % bcache.nhash;
}

static struct list *queue_of(struct block block)
{
  assert(holding(&bcache.lock));
  return &bcache.queues[bhash(block.dev, block.blkno)];
}

static struct buf *search(struct block block)
{
  struct list *queue = queue_of(block);
  list_for_each (bp, queue, struct buf, hash)
    if (bp->blkno == block.blkno && bp->dev == block.dev)
      return bp;
  return NULL;
}

struct buf *hash_find(uint dev, uint blkno)
{
  struct block block = {dev, blkno};
  block_sought(block);
  return search(block);
}

void hash_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  list_remove(&bp->hash);
  bp->dev = NODEV;
  bp->flags &= ~B_AHEAD;
}

void hash_move(struct buf *bp, uint dev, uint blkno)
{
  hash_remove(bp);
  bp->dev = dev;
  bp->blkno = blkno;
  list_push_tail(queue_of(block_in(bp)), &bp->hash);
  block_arrived(bp);
}

// Only a question, so the policy does not hear of it.
bool incore(uint dev, uint blkno)
{
  acquire(&bcache.lock);
  const struct buf *bp = search((struct block){dev, blkno});
  uint flags = bp ? bp->flags : 0;
  release(&bcache.lock);
  return flags & (B_VALID | B_BUSY);
}
