// One list, on which a busy or locked buffer may stay until a miss comes upon it.
#include "bio/cache.h"

const char blist_names[] = "lazy";

struct list *blist_head(int list)
{
  return list == 0 ? &bcache.free : NULL;
}

struct listing blisting(const struct buf *bp)
{
  return (struct listing){.only_a_place = bp->flags & (B_BUSY | B_LOCKED),
                          .holders = !!(bp->flags & B_BUSY)};
}
