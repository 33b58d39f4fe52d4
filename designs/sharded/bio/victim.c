// Choosing the buffer that a miss reuses. Hits leave the list alone, so it is out of
// date, and each miss puts right as much of it as lies in its way. Here * is USED:
//
//   before: 3* 5(busy) 4 28* 97      the victim: 4      after: 28* 97 3
//
// Each buffer that a miss passes loses its mark or leaves the list, and it takes another
// call to undo that. So misses cost little on average, however large the pool is.
#include "bio/sharded.h"

// Returns the buffer to reuse next, still on the list. Its queue is left locked, so that
// no hit takes it first. NULL if none is free, and the list is then empty.
struct buf *lock_victim(void)
{
  struct buf *bp;

  assert(holding(&bcache.lock));
  // Hits may mark buffers as fast as this unmarks them, so marks count for only one lap.
  for (uint passed = 0; (bp = list_first(&bcache.free, struct buf, free)); passed++) {
    acquire(lock_of(bp));
    if ((bp->policy & USED) && passed < bcache.nbuf)
      freelist_move_to_tail(bp);
    else if (bp->flags & (B_BUSY | B_LOCKED))
      freelist_remove(bp);
    else
      return bp;
    release(lock_of(bp));
  }
  return NULL;
}
