// Choosing the buffer that a miss reuses.
#include "bio/sharded.h"

// Returns the buffer to reuse next, still on the list. Its queue is left locked, so that
// no hit takes it first. NULL if none is free.
struct buf *lock_victim(void)
{
  // This will do only while every release takes bcache.lock: see README.md.
  list_for_each (bp, &bcache.free, struct buf, free) {
    acquire(lock_of(bp));
    if (!(bp->flags & (B_BUSY | B_LOCKED)))
      return bp;
    release(lock_of(bp));
  }
  return NULL;
}
