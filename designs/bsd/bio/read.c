// Reading. A block that is read ahead needs a buffer of its device's size too.
#include "bio/bsd.h"

static bool is_lost(uint dev, uint blkno)
{
  return bitset_has(&bcache.devs[dev].lost, blkno);
}

// Queues the read of the block that was asked for. False if there is none to wait for.
static bool queue_wanted(struct list *queue, struct buf *bp)
{
  if (bp->flags & B_VALID) {
    bcount(hits, 1);
    if (bp->flags & B_AHEAD) {
      bcount(readahead_hits, 1);
      note(EV_AHEAD_HIT, bp);
      bp->flags &= ~B_AHEAD;
    }
    return false;
  }
  bcount(misses, 1);
  if (is_lost(bp->dev, bp->blkno))
    return false;
  queue_add(queue, bp, B_READ);
  bp->flags &= ~B_AHEAD;
  return true;
}

// Queues one more block, unless there is no need. False if that would mean sleeping.
static bool queue_ahead(struct list *queue, uint dev, uint blkno)
{
  if (hash_find(dev, blkno) || is_lost(dev, blkno))
    return true;
  struct buf *bp = getnewbuf_nowait(dev);
  if (bp) {
    hash_move(bp, dev, blkno);
    queue_add(queue, bp, B_READ | B_ASYNC);
    bp->flags |= B_AHEAD;
    bcount(readaheads, 1);
  }
  return bp != NULL;
}

struct buf *breada(uint dev, uint blkno, const uint *ahead, uint count)
{
  struct list queue = LIST_INIT(queue);
  struct buf *bp = getblk(dev, blkno);

  acquire(&bcache.lock);
  bool reading = queue_wanted(&queue, bp);
  while (count > 0 && queue_ahead(&queue, dev, *ahead++))
    count--;
  release(&bcache.lock);
  queue_submit(&queue);

  if (reading)
    iowait(bp);
  if (bp->flags & B_VALID)
    return bp;
  brelse(bp);
  return NULL;
}

struct buf *bread(uint dev, uint blkno)
{
  return breada(dev, blkno, NULL, 0);
}
