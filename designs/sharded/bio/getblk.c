// Getting a buffer and giving it back. Each call first tries with the queue's lock alone.
#include "bio/sharded.h"

// Case 1. The buffer keeps its place on the list.
static void take_hit(struct buf *bp)
{
  note_case(1, bp->dev, bp->blkno, bp);
  bp->flags |= B_BUSY;
  bp->policy |= USED;
}

// NULL unless the block is here, and free.
static struct buf *quick_hit(uint dev, uint blkno)
{
  struct spinlock *lock = queue_lock(dev, blkno);

  acquire(lock);
  struct buf *bp = hash_find(dev, blkno);
  bool hit = bp && !is_busy(bp) && !tracing;
  if (hit)
    take_hit(bp);
  release(lock);
  return hit ? bp : NULL;
}

// Returns the one buffer for this block, busy. It reads nothing: B_VALID tells whether
// the data is the block's. Anything may change while no lock is held: search again.
struct buf *getblk(uint dev, uint blkno)
{
  struct buf *bp = quick_hit(dev, blkno);
  if (bp)
    return bp;

  acquire(&bcache.lock);
  for (;;) {
    if ((bp = hash_find(dev, blkno))) {
      acquire(lock_of(bp));
      if (bp->flags & B_BUSY) { // 5: the block is here, but busy
        note_case(5, dev, blkno, bp);
        unlock_and_wait(bp);
        continue;
      }
      take_hit(bp); // 1: the block is here, and free after all
      release(lock_of(bp));
      break;
    }
    if (!(bp = lock_victim())) { // 4: no buffer is free
      note_case(4, dev, blkno, NULL);
      bcache.wanted = true;
      sleep(&bcache.free, &bcache.lock);
      continue;
    }
    if (bp->flags & B_DELWRI) { // 3: the victim must be written first
      note_case(3, dev, blkno, bp);
      claim_and_unlock(bp)->flags |= B_AGE;
      release(&bcache.lock);
      bawrite(bp);
      acquire(&bcache.lock);
      continue;
    }
    note_case(2, dev, blkno, bp); // 2: the victim can be reused
    hash_move(claim_and_unlock(bp), dev, blkno);
    break;
  }
  release(&bcache.lock);
  return bp;
}

static void set_free(struct buf *bp)
{
  assert(holding(lock_of(bp)) && (bp->flags & B_BUSY));
  bp->flags &= ~(B_BUSY | B_WANTED | B_AGE | B_FLUSHING);
}

// False if there is a sleeper to wake, or the list must change.
static bool quick_release(struct buf *bp)
{
  struct spinlock *lock = lock_of(bp); // once the buffer is free, its block may change

  acquire(lock);
  bool in_place = (bp->policy & LISTED) || (bp->flags & B_LOCKED);
  bool quick = in_place && (bp->flags & (B_VALID | B_WANTED)) == B_VALID && !tracing;
  if (quick)
    set_free(bp);
  release(lock);
  return quick;
}

// Gives a buffer back. The disk's interrupt handler calls this too, so it never sleeps.
void brelse(struct buf *bp)
{
  if (quick_release(bp))
    return;

  acquire(&bcache.lock);
  if (bcache.wanted) {
    bcache.wanted = false;
    wakeup(&bcache.free);
  }
  if (bp->flags & B_WANTED)
    wakeup(bp);

  if ((bp->flags & B_VALID) && !(bp->flags & (B_AGE | B_FLUSHING)))
    freelist_insert_tail(bp);
  else
    freelist_insert_head(bp); // useless, or old enough for a miss to have reached it
  acquire(lock_of(bp));
  set_free(bp);
  release(lock_of(bp));
  release(&bcache.lock);
}
