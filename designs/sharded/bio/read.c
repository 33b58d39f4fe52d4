// Reading. A call that finds nothing to read does without bcache.lock.
#include "bio/sharded.h"

// Queues reads of those blocks that are not in the pool. The caller owns a buffer, so
// this must not sleep for another: it takes getblk's case 2, or gives up.
static void queue_ahead(struct list *queue, uint dev, const uint *ahead, uint count)
{
  for (uint i = 0; i < count; i++) {
    if (hash_find(dev, ahead[i]) || bitset_has(&bcache.devs[dev].lost, ahead[i]))
      continue;
    struct buf *bp = lock_victim();
    if (!bp)
      return;
    if (bp->flags & B_DELWRI) {
      release(lock_of(bp));
      return;
    }
    hash_move(claim_and_unlock(bp), dev, ahead[i]);
    bp->flags |= B_AHEAD;
    queue_add(queue, bp, B_READ | B_ASYNC);
    bcount(readaheads, 1);
  }
}

// Notes that reading this block ahead has paid, if it was. Either lock will do.
static void end_ahead(struct buf *bp)
{
  if ((bp->flags & B_VALID) && (bp->flags & B_AHEAD)) {
    note(EV_AHEAD_HIT, bp);
    bcount(readahead_hits, 1);
  }
  bp->flags &= ~B_AHEAD;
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
  end_ahead(bp);
  queue_ahead(&queue, bp->dev, ahead, count);
  release(&bcache.lock);

  queue_submit(&queue);
  return !lost;
}

static bool all_in_pool(uint dev, const uint *blocks, uint count)
{
  bool found = true;

  for (uint i = 0; i < count && found; i++) {
    struct spinlock *lock = queue_lock(dev, blocks[i]);
    acquire(lock);
    found = hash_find(dev, blocks[i]) != NULL;
    release(lock);
  }
  return found;
}

// False if that must be left to start_reads.
static bool end_ahead_quickly(struct buf *bp)
{
  if (!(bp->flags & B_AHEAD))
    return true;
  acquire(lock_of(bp));
  bool quick = !tracing;
  if (quick)
    end_ahead(bp);
  release(lock_of(bp));
  return quick;
}

// Returns the block's buffer, busy and valid, or NULL if the block cannot be read.
struct buf *bread(uint dev, uint blkno)
{
  struct buf *bp = getblk(dev, blkno);

  if (bp->flags & B_VALID) {
    bcount(hits, 1);
    if (!end_ahead_quickly(bp))
      start_reads(bp, NULL, 0);
    return bp;
  }
  bcount(misses, 1);
  if (start_reads(bp, NULL, 0) && iowait(bp) == 0)
    return bp;
  brelse(bp);
  return NULL;
}

// As bread, and also starts reading the `count` blocks listed in `ahead`. It does not
// wait for those: the interrupt handler releases them.
struct buf *breada(uint dev, uint blkno, const uint *ahead, uint count)
{
  struct buf *bp = getblk(dev, blkno);

  if (bp->flags & B_VALID) {
    bcount(hits, 1);
    if (!all_in_pool(dev, ahead, count) || !end_ahead_quickly(bp))
      start_reads(bp, ahead, count);
    return bp;
  }
  bcount(misses, 1);
  if (start_reads(bp, ahead, count) && iowait(bp) == 0)
    return bp;
  brelse(bp);
  return NULL;
}
