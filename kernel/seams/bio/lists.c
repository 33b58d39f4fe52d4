// The lists that a buffer's `free` link can be on, for bdump, the trace and the checker.
// The book has one. A design with more replaces this file.
#include "bio/cache.h"

const char blist_names[] = "free";

struct list *blist_head(int list)
{
  return list == 0 ? &bcache.free : NULL;
}

struct listing blisting(const struct buf *bp)
{
  bool busy = bp->flags & B_BUSY;
  return (struct listing){
      .list = 0, .only_a_place = busy && (bp->flags & B_FLUSHING), .holders = busy};
}
