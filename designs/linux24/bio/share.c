// Holding a buffer without its lock.
#include "bio/linux24.h"

// The caller's count outlives its lock, so the buffer goes on no list.
void bshare(struct buf *bp)
{
  acquire(&bcache.lock);
  head_of(bp)->sharers++;
  unlock_buffer(bp);
  release(&bcache.lock);
}

// Someone else may have the lock by now.
void bunshare(struct buf *bp)
{
  acquire(&bcache.lock);
  assert(head_of(bp)->sharers > 0);
  head_of(bp)->sharers--;
  refile(bp);
  release(&bcache.lock);
}
