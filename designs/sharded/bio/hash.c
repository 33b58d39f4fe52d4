// The book's hash queues, each with a lock of its own.
#include "bio/sharded.h"
#include "mm/page.h"

#define CACHE_LINE 64

// Two locks in one cache line would slow each other's harts as much as a single lock.
// There is one for each queue, and a last one for the buffers that hold no block.
static union padded_lock {
  struct spinlock lock;
  char lines[DIV_ROUND_UP(sizeof(struct spinlock), CACHE_LINE)][CACHE_LINE];
} * locks;

// False if there is no memory for them.
bool queue_locks_init(uint nhash)
{
  if (!(locks = alloc_forever((nhash + 1UL) * sizeof *locks)))
    return false;
  for (size_t i = 0; i <= nhash; i++)
    locks[i].lock = (struct spinlock){.name = "hash queue"};
  return true;
}

uint bhash(uint dev, uint blkno)
{
  return (blkno + (dev - 1) * 2654435761UL) % bcache.nhash;
}

struct spinlock *queue_lock(uint dev, uint blkno)
{
  return &locks[dev == NODEV ? bcache.nhash : bhash(dev, blkno)].lock;
}

// The caller owns the buffer or holds bcache.lock, so that its block cannot change.
struct spinlock *lock_of(const struct buf *bp)
{
  return queue_lock(bp->dev, bp->blkno);
}

void lock_all_queues(void)
{
  assert(holding(&bcache.lock));
  for (size_t i = 0; i <= bcache.nhash; i++)
    acquire(&locks[i].lock);
}

// Last first, since release looks for a lock among the newest that the caller took.
void unlock_all_queues(void)
{
  for (size_t i = bcache.nhash + 1UL; i > 0; i--)
    release(&locks[i - 1].lock);
}

// The buffer that holds the block, busy or not, or NULL.
struct buf *hash_find(uint dev, uint blkno)
{
  assert(holding(queue_lock(dev, blkno)) || holding(&bcache.lock));
  struct list *queue = &bcache.queues[bhash(dev, blkno)];
  list_for_each (bp, queue, struct buf, hash)
    if (bp->blkno == blkno && bp->dev == dev)
      return bp;
  return NULL;
}

// Leaves the buffer on no queue, holding no block, and so no valid data.
void hash_remove(struct buf *bp)
{
  struct spinlock *lock = lock_of(bp);

  acquire(lock);
  assert(holding(&bcache.lock) && (bp->flags & B_BUSY));
  list_remove(&bp->hash);
  bp->dev = NODEV;
  bp->flags &= ~(B_VALID | B_AHEAD);
  release(lock);
}

// Gives the buffer to another block. It is on no queue between the two locks, but whoever
// misses either block then must wait for bcache.lock, and search again.
void hash_move(struct buf *bp, uint dev, uint blkno)
{
  hash_remove(bp);
  acquire(queue_lock(dev, blkno));
  bp->dev = dev;
  bp->blkno = blkno;
  list_push_tail(&bcache.queues[bhash(dev, blkno)], &bp->hash);
  release(queue_lock(dev, blkno));
}

// Is the block in the pool, or on its way? Only a hint: it may change at once.
bool incore(uint dev, uint blkno)
{
  struct spinlock *lock = queue_lock(dev, blkno);

  acquire(lock);
  const struct buf *bp = hash_find(dev, blkno);
  bool found = bp && (is_busy(bp) || (bp->flags & B_VALID));
  release(lock);
  return found;
}
