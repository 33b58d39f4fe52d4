#include "bio/cache.h"

uint use_count(const struct buf *bp); // in getblk.c

const char blist_names[] = "ring";

struct list *blist_head(int list)
{
  return list ? NULL : &bcache.free;
}

struct listing blisting(const struct buf *bp)
{
  return (struct listing){.only_a_place = bp->flags & (B_BUSY | B_LOCKED),
                          .holders = use_count(bp)};
}
