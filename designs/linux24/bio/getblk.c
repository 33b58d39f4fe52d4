// Getting a buffer and giving it back. The book's cases keep their numbers.
#include "bio/linux24.h"

#define WRITE_AT_ONCE 32 // blocks, by a process that finds nothing clean

// geteblk asks for no block, and so meets no case.
static void met(int number, uint dev, uint blkno, const struct buf *bp)
{
  if (dev != NODEV)
    note_case(number, dev, blkno, bp);
}

// No buffer of this size can be reused: start some writes, or else sleep.
static void relieve_shortage(uint dev, uint blkno)
{
  const struct buf *oldest = first_on(DIRTY);

  met(oldest ? 3 : 4, dev, blkno, oldest);
  if (oldest) {
    bdflush_check(true);
    write_some(WRITE_AT_ONCE);
  } else {
    wait_for_any();
  }
}

// The journal's buffers leave no room for this size, so evicting others would not help.
// That needs a pool as small as the checker's: see size_rule.c.
static bool must_await_commit(uint size)
{
  return pool.bytes[size_index(size)] == 0 && !could_take_page(size);
}

// The block's buffer, locked or not, or else one that can be reused for it.
static struct buf *find_buffer(uint dev, uint blkno, uint size)
{
  struct place place;
  struct buf *bp;

  line_join(&place);
  for (;;) {
    if (line_is_held_up(&place)) {
      met(4, dev, blkno, NULL);
      wait_for_any();
    } else if (must_await_commit(size)) {
      line_note_shortage(&place, size);
      met(4, dev, blkno, NULL);
      wait_for_any();
    } else if ((bp = hash_find(dev, blkno)) || (bp = find_reusable(size))) {
      break;
    } else {
      line_note_shortage(&place, size);
      relieve_shortage(dev, blkno);
    }
  }
  line_leave(&place);
  return bp;
}

// Waits until the buffer is unlocked. The sleeper counts as a user, so the buffer cannot
// go to another block. False if the block has been forgotten meanwhile.
static bool await_unlock(struct buf *bp, uint dev, uint blkno)
{
  while (bp->flags & B_BUSY) {
    met(5, dev, blkno, bp);
    head_of(bp)->sharers++;
    wait_for_release(bp);
    head_of(bp)->sharers--;
  }
  if (bp->dev == NODEV)
    refile(bp);
  return bp->dev != NODEV;
}

// With NODEV, the buffer is tied to no block.
struct buf *get_locked(uint dev, uint blkno, uint size)
{
  for (;;) {
    struct buf *bp = find_buffer(dev, blkno, size);
    if (dev == NODEV || bp->dev != dev || bp->blkno != blkno) {
      met(2, dev, blkno, bp);
      claim(bp)->flags &= ~B_VALID;
      hash_remove(bp);
      if (dev != NODEV)
        hash_move(bp, dev, blkno);
      return bp;
    }
    if (await_unlock(bp, dev, blkno)) {
      met(1, dev, blkno, bp);
      return claim(bp);
    }
  }
}

// Returns the block's one buffer, locked. B_VALID tells whether the data is the block's.
struct buf *getblk(uint dev, uint blkno)
{
  acquire(&bcache.lock);
  struct buf *bp = get_locked(dev, blkno, bsize(dev));
  release(&bcache.lock);
  return bp;
}

void brelse(struct buf *bp)
{
  acquire(&bcache.lock);
  unlock_buffer(bp);
  release(&bcache.lock);
}
