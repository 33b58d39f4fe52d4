// One ring holds every buffer, in use or not, least recently used first. Nothing ever
// leaves it, so the search for a buffer to reuse passes over those that are taken.
#include "bio/cache.h"

struct buf *freelist_first(void)
{
  list_for_each (bp, &bcache.free, struct buf, free)
    if (!(bp->flags & (B_BUSY | B_LOCKED)))
      return bp;
  return NULL;
}

// A buffer that was only borrowed for a write stays where it is.
static void move(struct buf *bp, enum event_kind where)
{
  assert(holding(&bcache.lock));
  bool stays = (bp->flags & B_FLUSHING) && (bp->flags & B_VALID);

  note(stays ? EV_RELEASE_KEPT : where, bp);
  bp->flags &= ~B_FLUSHING;
  if (stays)
    return;
  list_remove(&bp->free);
  list_insert_after(where == EV_RELEASE_HEAD ? &bcache.free : bcache.free.prev,
                    &bp->free);
}

void freelist_insert_head(struct buf *bp)
{
  move(bp, EV_RELEASE_HEAD);
}

void freelist_insert_tail(struct buf *bp)
{
  move(bp, EV_RELEASE_TAIL);
}

// The young end is out of the search's way.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  move(bp, EV_TOUCH);
  bp->flags |= B_BUSY;
  return bp;
}

struct buf *borrow(struct buf *bp)
{
  note(EV_TOUCH, bp);
  bp->flags |= B_BUSY | B_FLUSHING;
  return bp;
}
