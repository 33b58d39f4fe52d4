// A buffer as plain memory.
#include "bio/sharded.h"

// Returns any free buffer, busy and tied to no block: getblk's cases 2, 3 and 4 alone.
struct buf *geteblk(void)
{
  struct buf *bp;

  acquire(&bcache.lock);
  while (!(bp = lock_victim()) || (bp->flags & B_DELWRI)) {
    if (bp) {
      claim_and_unlock(bp)->flags |= B_AGE;
      release(&bcache.lock);
      bawrite(bp);
      acquire(&bcache.lock);
    } else {
      bcache.wanted = true;
      sleep(&bcache.free, &bcache.lock);
    }
  }
  hash_remove(claim_and_unlock(bp));
  release(&bcache.lock);
  return bp;
}
