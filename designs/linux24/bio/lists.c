// The lists that linux24.h describes, and how many bytes each has.
#include "bio/linux24.h"

const char blist_names[] =
    "free512 free1k free2k free4k free8k clean inflight dirty unused";
_Static_assert(sizeof blist_names <= sizeof bstats.lists, "bstat has room for the names");

struct list *blist_head(int list)
{
  return list < NLISTS ? &pool.lists[list] : NULL;
}

struct listing blisting(const struct buf *bp)
{
  int list = head_of(bp)->list;
  return (struct listing){list, list == INFLIGHT || list == UNUSED, use_count(bp)};
}

struct buf *first_on(int list)
{
  return list_first(&pool.lists[list], struct buf, free);
}

// Does nothing to a buffer that is on no list.
void unlist(struct buf *bp)
{
  assert(holding(&bcache.lock));
  if (list_linked(&bp->free))
    pool.listed_bytes[head_of(bp)->list] -= bp->size;
  list_remove(&bp->free);
}

// Moves the buffer from wherever it is.
void enlist(struct buf *bp, int list, bool at_head)
{
  unlist(bp);
  list_insert_after(at_head ? &pool.lists[list] : pool.lists[list].prev, &bp->free);
  head_of(bp)->list = list;
  pool.listed_bytes[list] += bp->size;
}
