// Reading, in the device's block size.
#include "bio/linux24.h"

static bool is_lost(uint dev, uint blkno)
{
  return bitset_has(&bcache.devs[dev].lost, blkno);
}

// False if there is no buffer for it: the caller holds one, and must not wait for more.
static bool read_ahead(struct list *queue, uint dev, uint blkno)
{
  if (hash_find(dev, blkno) || is_lost(dev, blkno))
    return true;
  struct buf *bp = line_is_held_up(NULL) ? NULL : find_reusable(bsize(dev));
  if (bp) {
    hash_move(claim(bp), dev, blkno);
    bp->flags = B_BUSY | B_AHEAD;
    start_io(queue, bp, B_READ | B_ASYNC, end_read_ahead);
    bcount(readaheads, 1);
  }
  return bp != NULL;
}

static void count_hit(struct buf *bp)
{
  bcount(hits, 1);
  if (bp->flags & B_AHEAD) {
    bcount(readahead_hits, 1);
    note(EV_AHEAD_HIT, bp);
    bp->flags &= ~B_AHEAD;
  }
}

// Returns the block, locked and valid, or NULL. It also starts reading those in `ahead`.
struct buf *breada(uint dev, uint blkno, const uint *ahead, uint count)
{
  struct list queue = LIST_INIT(queue);

  acquire(&bcache.lock);
  struct buf *bp = get_locked(dev, blkno, bsize(dev));
  bool hit = bp->flags & B_VALID, reads = !hit && !is_lost(dev, blkno);
  if (hit)
    count_hit(bp);
  else
    bcount(misses, 1);
  if (reads) {
    start_io(&queue, bp, B_READ, end_read);
    bp->flags &= ~B_AHEAD; // a read ahead of it has failed
  }
  for (uint i = 0; i < count && read_ahead(&queue, dev, ahead[i]);)
    i++;
  release(&bcache.lock);
  queue_submit(&queue);

  if (hit || (reads && iowait(bp) == 0))
    return bp;
  brelse(bp);
  return NULL;
}

struct buf *bread(uint dev, uint blkno)
{
  return breada(dev, blkno, NULL, 0);
}
