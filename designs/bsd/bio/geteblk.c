// A buffer of BSIZE bytes as plain memory.
#include "bio/bsd.h"

struct buf *geteblk(void)
{
  acquire(&bcache.lock);
  struct buf *bp = getnewbuf(NODEV, 0); // no search finds NODEV, so this is never NULL
  hash_remove(bp);
  release(&bcache.lock);
  return bp;
}
