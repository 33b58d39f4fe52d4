// Finding a buffer for a block that is not in the pool: the book's cases 2, 3 and 4.
//
// A large block needs several buffers' memory at once. If every miss could take the first
// that came free, small blocks would starve it, and two large ones could each wait for
// what the other had gathered. So misses are served one at a time, in order. Hits never
// stand in this line.
#include "bio/bsd.h"

static struct {
  uint issued, serving; // tickets
} line;

// bcache.wanted is only an address here: the trace knows it as "any buffer".
#define LINE_CHANNEL (&bcache.wanted)

// geteblk asks for no block, so it meets none of getblk's cases.
static void met_case(int number, uint dev, uint blkno, const struct buf *bp)
{
  if (dev != NODEV)
    note_case(number, dev, blkno, bp);
}

// Returns at the front of the line. True if it had to sleep.
static bool join_line(uint dev, uint blkno)
{
  uint ticket = line.issued++;

  if (ticket == line.serving)
    return false;
  met_case(4, dev, blkno, NULL);
  while (ticket != line.serving)
    sleep(LINE_CHANNEL, &bcache.lock);
  return true;
}

static void leave_line(void)
{
  if (++line.serving != line.issued)
    wakeup(LINE_CHANNEL);
}

// Does what allocbuf cannot. Each way lets go of the lock.
static void overcome(struct buf *obstacle, uint dev, uint blkno)
{
  if (obstacle && !(obstacle->flags & B_BUSY)) {
    met_case(3, dev, blkno, obstacle);
    claim(obstacle)->flags |= B_AGE;
    release(&bcache.lock);
    bawrite(obstacle);
    acquire(&bcache.lock);
    return;
  }
  met_case(4, dev, blkno, NULL);
  if (obstacle) {
    wait_for_release(obstacle);
  } else {
    bcache.wanted = true;
    sleep(&bcache.free, &bcache.lock);
  }
}

static struct buf *take(struct buf *bp)
{
  claim(bp)->flags &= ~B_VALID;
  return bp;
}

// Only the front of the line brings blocks in, so one more search there is enough.
struct buf *getnewbuf(uint dev, uint blkno)
{
  struct buf *bp = NULL, *obstacle;
  bool slept = join_line(dev, blkno);

  if (!slept || !hash_find(dev, blkno)) {
    while (!(bp = allocbuf(dev == NODEV ? BSIZE : bsize(dev), &obstacle)))
      overcome(obstacle, dev, blkno);
    met_case(2, dev, blkno, bp);
    take(bp);
  }
  leave_line();
  return bp;
}

struct buf *getnewbuf_nowait(uint dev)
{
  struct buf *obstacle;
  struct buf *bp = line.serving == line.issued ? allocbuf(bsize(dev), &obstacle) : NULL;
  return bp ? take(bp) : NULL;
}
