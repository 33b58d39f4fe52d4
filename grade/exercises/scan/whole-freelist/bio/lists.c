// The three lists that a buffer's `free` link can be on, for freelist.c, bdump, the trace
// and the checker. The low two bits of its `policy` say which: 0, 1 or 2.
#include "bio/cache.h"

const char blist_names[] = "free a1in am";

static struct list a1in = LIST_INIT(a1in), am = LIST_INIT(am);

struct list *blist_head(int list)
{
  struct list *heads[] = {&bcache.free, &a1in, &am};
  return list < (int)LENGTH(heads) ? heads[list] : NULL;
}

struct listing blisting(const struct buf *bp)
{
  return (struct listing){.list = (int)(bp->policy & 3),
                          .only_a_place = bp->flags & B_FLUSHING,
                          .holders = (bp->flags & B_BUSY) != 0};
}
