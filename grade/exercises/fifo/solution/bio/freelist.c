// First in, first out: the block that has been in the pool longest is the next to go.
//
// A buffer's `policy` is its block's number in the order of arrival, or 0 if it has none
// yet. The free list is sorted by it, so empty buffers come first.
#include "bio/cache.h"

static uint64 arrivals;

// The link before the last one to leave the list. After a hit, that is where the buffer
// belongs, so the search for its place is short.
static struct list *gap = &bcache.free;

// Such a buffer is the last resort, or case 3 would write it again at once.
static bool write_failed(const struct buf *bp)
{
  return (bp->flags & B_DELWRI) && bp->failures > 0;
}

// The buffer to reuse next, or NULL if none is free. It stays on the list.
struct buf *freelist_first(void)
{
  struct buf *last_resort = NULL;

  assert(holding(&bcache.lock));
  list_for_each (bp, &bcache.free, struct buf, free) {
    if (bp->flags & B_FLUSHING)
      continue;
    if (write_failed(bp)) {
      last_resort = last_resort ? last_resort : bp;
      continue;
    }
    if (!(bp->flags & B_DELWRI)) // so the caller will reuse it now
      bp->policy = 0;
    return bp;
  }
  return last_resort;
}

static uint64 arrival_at(const struct list *link)
{
  return list_item(link, struct buf, free)->policy;
}

// The last link that arrived no later than this, or the list's head.
static struct list *place_for(uint64 arrival)
{
  struct list *place = arrival == arrivals ? bcache.free.prev : gap;

  while (place != &bcache.free && arrival_at(place) > arrival)
    place = place->prev;
  while (place->next != &bcache.free && arrival_at(place->next) <= arrival)
    place = place->next;
  return place;
}

static void unlink_buffer(struct buf *bp)
{
  if (list_linked(&bp->free))
    gap = bp->free.prev;
  list_remove(&bp->free);
}

// Head and tail mean nothing here: a buffer that case 3 wrote is among the oldest anyway.
static void insert(struct buf *bp)
{
  assert(holding(&bcache.lock));
  if (!(bp->flags & B_VALID))
    bp->policy = 0;
  else if (bp->policy == 0)
    bp->policy = ++arrivals;

  if (bp->flags & B_LOCKED) {
    note(EV_RELEASE_LOCKED, bp);
  } else if (bp->policy == 0) {
    note(EV_RELEASE_HEAD, bp);
    unlink_buffer(bp);
    list_push_head(&bcache.free, &bp->free);
  } else {
    note(bp->policy == arrivals ? EV_RELEASE_TAIL : EV_RELEASE_KEPT, bp);
    unlink_buffer(bp); // if a flush left its link behind
    list_insert_after(place_for(bp->policy), &bp->free);
  }
  bp->flags &= ~B_FLUSHING;
}

void freelist_insert_head(struct buf *bp)
{
  insert(bp);
}

void freelist_insert_tail(struct buf *bp)
{
  insert(bp);
}

void freelist_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  assert(list_linked(&bp->free) || (bp->flags & B_LOCKED));
  note(EV_TOUCH, bp);
  unlink_buffer(bp);
}

// Takes a buffer that is not busy off the free list, and gives it to the caller.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  freelist_remove(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for a flush: brelse will put the buffer back where it was.
struct buf *borrow(struct buf *bp)
{
  assert(holding(&bcache.lock) && !(bp->flags & (B_BUSY | B_LOCKED)));
  note(EV_TOUCH, bp);
  bp->flags |= B_BUSY | B_FLUSHING;
  return bp;
}
