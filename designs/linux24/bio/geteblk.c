// A buffer as plain memory, of the file system's block size.
#include "bio/linux24.h"

struct buf *geteblk(void)
{
  acquire(&bcache.lock);
  struct buf *bp = get_locked(NODEV, 0, BSIZE);
  release(&bcache.lock);
  return bp;
}
