// A buffer as plain memory.
#include "bio/cache.h"

#define NO_SUCH_DISK 0 // disks are numbered from 1

// Returns any free buffer, busy and tied to no block. It asks getblk for a block that
// nobody else can be asking for, and then takes the name away.
struct buf *geteblk(void)
{
  static uint calls;

  acquire(&bcache.lock);
  uint unique = calls++;
  release(&bcache.lock);

  struct buf *bp = getblk(NO_SUCH_DISK, unique);
  acquire(&bcache.lock);
  hash_remove(bp);
  release(&bcache.lock);
  return bp;
}
