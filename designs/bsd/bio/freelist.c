// Four lists in place of the book's one:
//
//   locked  the journal's, never reused
//   aged    reused first: those with no valid data, then those that case 3 wrote
//   lru     all others that have memory, least recently used first
//   empty   headers with no memory
//
// A buffer keeps B_AGE while it is on the aged list, so its header always tells where it
// is. A delayed write is always on the LRU list, and keeps its place in a flush.
#include "bio/bsd.h"

// Where the buffer is, or would go if it were released now.
int list_for(const struct buf *bp)
{
  if (bp->flags & B_LOCKED)
    return BQ_LOCKED;
  if (bp->size == 0)
    return BQ_EMPTY;
  return (bp->flags & (B_VALID | B_AGE)) == B_VALID ? BQ_LRU : BQ_AGE;
}

// The first buffer after this link of the aged or LRU list that can be reused, or NULL.
static struct buf *reusable_after(const struct list *link)
{
  for (;;) {
    link = link->next == blist_head(BQ_AGE) ? blist_head(BQ_LRU)->next : link->next;
    if (link == blist_head(BQ_LRU))
      return NULL;
    struct buf *bp = list_item(link, struct buf, free);
    if (!(bp->flags & B_FLUSHING))
      return bp;
  }
}

struct buf *freelist_first(void)
{
  assert(holding(&bcache.lock));
  return reusable_after(blist_head(BQ_AGE));
}

// The buffer to reuse after this one, which must still be on its list.
struct buf *freelist_next(const struct buf *bp)
{
  assert(holding(&bcache.lock) && list_linked(&bp->free));
  return reusable_after(&bp->free);
}

// The caller chooses the end, and the buffer's state chooses the list.
static void enlist(struct buf *bp, enum event_kind end)
{
  struct list *head = blist_head(list_for(bp));
  bool has_place = (bp->flags & B_FLUSHING) && (bp->flags & B_VALID);

  assert(holding(&bcache.lock));
  note(has_place ? EV_RELEASE_KEPT : bp->flags & B_LOCKED ? EV_RELEASE_LOCKED : end, bp);
  bp->flags &= ~B_FLUSHING;
  if (has_place)
    return;
  list_remove(&bp->free); // a flush that lost the block has left its bookmark
  list_insert_after(end == EV_RELEASE_HEAD ? head : head->prev, &bp->free);
}

void freelist_insert_head(struct buf *bp)
{
  enlist(bp, EV_RELEASE_HEAD);
}

void freelist_insert_tail(struct buf *bp)
{
  enlist(bp, EV_RELEASE_TAIL);
}

// Announces a change to a buffer that nobody owns.
static struct buf *touch(struct buf *bp)
{
  assert(holding(&bcache.lock) && !(bp->flags & B_BUSY));
  note(EV_TOUCH, bp);
  return bp;
}

void freelist_remove(struct buf *bp)
{
  list_remove(&touch(bp)->free);
  bp->flags &= ~B_AGE;
}

struct buf *claim(struct buf *bp)
{
  freelist_remove(bp);
  bp->flags |= B_BUSY;
  return bp;
}

struct buf *borrow(struct buf *bp)
{
  assert(list_for(bp) == BQ_LRU);
  touch(bp)->flags |= B_BUSY | B_FLUSHING;
  return bp;
}
