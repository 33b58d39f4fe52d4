// Reading: the book's figures 3.13 and 3.14.
#include "bio/cache.h"

// Queues reads of those blocks that are not in the pool. The caller owns a buffer, so
// this must not sleep for another: it takes getblk's case 2, or gives up.
static void queue_ahead(struct list *queue, uint dev, const uint *ahead, uint count)
{
  for (uint i = 0; i < count; i++) {
    if (hash_find(dev, ahead[i]) || bitset_has(&bcache.devs[dev].lost, ahead[i]))
      continue;
    struct buf *bp = freelist_first();
    if (!bp || (bp->flags & B_DELWRI))
      return;
    hash_move(claim(bp), dev, ahead[i]);
    bp->flags = (bp->flags & ~B_VALID) | B_AHEAD;
    queue_add(queue, bp, B_READ | B_ASYNC);
    bcount(readaheads, 1);
  }
}

// Starts what reads are needed. False if the wanted block is lost.
static bool start_reads(struct buf *bp, const uint *ahead, uint count)
{
  struct list queue = LIST_INIT(queue);

  acquire(&bcache.lock);
  bool valid = bp->flags & B_VALID;
  bool lost = !valid && bitset_has(&bcache.devs[bp->dev].lost, bp->blkno);
  if (!valid && !lost)
    queue_add(&queue, bp, B_READ);
  if (valid && (bp->flags & B_AHEAD)) {
    note(EV_AHEAD_HIT, bp);
    bcount(readahead_hits, 1);
  }
  bp->flags &= ~B_AHEAD;
  queue_ahead(&queue, bp->dev, ahead, count);
  release(&bcache.lock);

  queue_submit(&queue);
  return !lost;
}

// Returns the block's buffer, busy and valid, or NULL if the block cannot be read.
struct buf *bread(uint dev, uint blkno)
{
  struct buf *bp = getblk(dev, blkno);

  if (bp->flags & B_VALID) {
    bcount(hits, 1);
    if (bp->flags & B_AHEAD)
      start_reads(bp, NULL, 0); // reads nothing, but notes that reading ahead paid
    return bp;
  }
  bcount(misses, 1);
  if (start_reads(bp, NULL, 0) && iowait(bp) == 0)
    return bp;
  brelse(bp);
  return NULL;
}

// As bread, and also starts reading the `count` blocks listed in `ahead`. It does not
// wait for those: the interrupt handler releases them. In the book, count is 1.
struct buf *breada(uint dev, uint blkno, const uint *ahead, uint count)
{
  struct buf *bp = getblk(dev, blkno);

  if (bp->flags & B_VALID) {
    bcount(hits, 1);
    if (count > 0 || (bp->flags & B_AHEAD))
      start_reads(bp, ahead, count);
    return bp;
  }
  bcount(misses, 1);
  if (start_reads(bp, ahead, count) && iowait(bp) == 0)
    return bp;
  brelse(bp);
  return NULL;
}
