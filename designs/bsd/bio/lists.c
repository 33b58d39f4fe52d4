// The heads of the four lists. The book's free list serves as the LRU list.
#include "bio/bsd.h"

const char blist_names[] = "locked aged lru empty";

static struct list locked, aged, empty;

struct list *blist_head(int list)
{
  switch (list) {
  case BQ_LOCKED: return &locked;
  case BQ_AGE: return &aged;
  case BQ_LRU: return &bcache.free;
  case BQ_EMPTY: return &empty;
  default: return NULL;
  }
}

struct listing blisting(const struct buf *bp)
{
  return (struct listing){.list = bp->flags & B_FLUSHING ? BQ_LRU : list_for(bp),
                          .only_a_place = bp->flags & (B_LOCKED | B_FLUSHING),
                          .holders = bp->flags & B_BUSY ? 1 : 0};
}
