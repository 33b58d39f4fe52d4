// Getting a buffer and giving it back. Misses are getnewbuf's business.
#include "bio/bsd.h"

// One search. NULL if it had to sleep, which may have changed anything.
static struct buf *try_getblk(uint dev, uint blkno)
{
  struct buf *bp = hash_find(dev, blkno);

  if (!bp) {
    if ((bp = getnewbuf(dev, blkno)))
      hash_move(bp, dev, blkno);
    return bp;
  }
  note_case(bp->flags & B_BUSY ? 5 : 1, dev, blkno, bp);
  if (bp->flags & B_BUSY) {
    wait_for_release(bp);
    return NULL;
  }
  hash_to_front(claim(bp));
  return bp;
}

struct buf *getblk(uint dev, uint blkno)
{
  struct buf *bp = NULL;

  acquire(&bcache.lock);
  while (!bp)
    bp = try_getblk(dev, blkno);
  release(&bcache.lock);
  return bp;
}

static void wake_sleepers(struct buf *bp)
{
  if (bp->flags & B_WANTED)
    wakeup(bp);
  if (bcache.wanted)
    wakeup(&bcache.free);
  bcache.wanted = false;
}

// An aged buffer joins the *tail* of its list, so those that case 3 wrote are reused in
// the order of their writes. The book's order is the reverse.
void brelse(struct buf *bp)
{
  acquire(&bcache.lock);
  assert(bp->flags & B_BUSY);
  wake_sleepers(bp);
  if (bp->flags & B_VALID)
    freelist_insert_tail(bp);
  else
    freelist_insert_head(bp);
  bp->flags &= ~(B_BUSY | B_WANTED);
  release(&bcache.lock);
}
