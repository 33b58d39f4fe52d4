// Counted write-through: getting a buffer and giving it back.
//
// A buffer's users are its owner and those in line for it. While it has any it stays
// busy, so it cannot be reused, and one who has waited for it need not search again.
#include "bio/cache.h"

// In queue.c. Queues a write of a busy buffer; iodone will release it.
void service_write(struct buf *bp);

// `policy` counts, modulo 2^32 each, those who have joined the line and those let in.
#define JOINED(bp) ((uint)((bp)->policy >> 32))
#define LET_IN(bp) ((uint)(bp)->policy)

static void set_line(struct buf *bp, uint joined, uint let_in)
{
  bp->policy = (uint64)joined << 32 | let_in;
}

uint use_count(const struct buf *bp)
{
  return bp->flags & B_BUSY ? 1 + JOINED(bp) - LET_IN(bp) : 0;
}

static void wait_in_line(struct buf *bp)
{
  uint turn = JOINED(bp) + 1;

  set_line(bp, turn, LET_IN(bp));
  while (LET_IN(bp) != turn)
    sleep(bp, &bcache.lock);
}

// Gives the oldest unused buffer to the block. NULL if it had to wait, or to write.
static struct buf *reuse(uint dev, uint blkno)
{
  struct buf *oldest = freelist_first();

  note_case(!oldest ? 4 : oldest->flags & B_DELWRI ? 3 : 2, dev, blkno, oldest);
  if (!oldest) {
    bcache.wanted = true;
    sleep(&bcache.free, &bcache.lock);
  } else if (oldest->flags & B_DELWRI) { // only a script's start state has these
    service_write(borrow(oldest));
  } else {
    claim(oldest)->flags &= ~B_VALID;
    hash_move(oldest, dev, blkno);
    return oldest;
  }
  return NULL;
}

struct buf *getblk(uint dev, uint blkno)
{
  struct buf *bp = NULL;

  acquire(&bcache.lock);
  while (!bp) {
    bp = hash_find(dev, blkno);
    if (!bp) {
      bp = reuse(dev, blkno);
    } else if (use_count(bp) > 0) {
      note_case(5, dev, blkno, bp);
      wait_in_line(bp);
    } else {
      note_case(1, dev, blkno, bp);
      claim(bp);
    }
  }
  release(&bcache.lock);
  return bp;
}

static void pass_on(struct buf *bp)
{
  note(EV_TOUCH, bp);
  set_line(bp, JOINED(bp), LET_IN(bp) + 1);
  bp->flags &= ~(B_WANTED | B_AGE | B_FLUSHING);
  wakeup(bp);
}

static void set_free(struct buf *bp)
{
  if ((bp->flags & (B_VALID | B_AGE)) == B_VALID)
    freelist_insert_tail(bp);
  else
    freelist_insert_head(bp);
  if (bp->flags & B_WANTED)
    wakeup(bp);
  if (bcache.wanted)
    wakeup(&bcache.free);
  bcache.wanted = false;
  bp->flags &= ~(B_BUSY | B_WANTED | B_AGE);
}

// The last user's release writes a changed block. B_WANTED comes from a flush, which must
// not wait for the end of a line that may never end. This never sleeps.
void brelse(struct buf *bp)
{
  acquire(&bcache.lock);
  assert(use_count(bp) > 0);
  bool last = use_count(bp) == 1;

  if ((bp->flags & B_DELWRI) && (last || (bp->flags & B_WANTED)))
    service_write(bp);
  else if (last)
    set_free(bp);
  else
    pass_on(bp);
  release(&bcache.lock);
}
