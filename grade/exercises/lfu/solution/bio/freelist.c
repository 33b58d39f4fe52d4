// Least frequently used: the block with the fewest uses since it entered the pool is the
// next to go. Among equals, it is the one whose last use is oldest.
//
// A buffer's `policy` has the uses in its high bits and the time of the last in its low
// ones. The free list is sorted by it, so empty buffers, with 0, come first.
#include "bio/cache.h"

#define TIME_BITS 44
#define MOST_USES (~0UL >> TIME_BITS)

static uint64 now; // counts uses

// For each number of uses, a link near the last buffer that has so many, or NULL. The
// search for a buffer's place starts there. High numbers are rare, and share one.
static struct list *fingers[32];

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
  list_for_each (victim, &bcache.free, struct buf, free) {
    if (victim->flags & B_FLUSHING)
      continue;
    if (write_failed(victim)) {
      last_resort = last_resort ? last_resort : victim;
      continue;
    }
    if (!(victim->flags & B_DELWRI)) // so the caller will reuse it now
      victim->policy = 0;
    return victim;
  }
  return last_resort;
}

static uint64 uses(const struct buf *bp)
{
  return bp->policy >> TIME_BITS;
}

static void count_use(struct buf *bp)
{
  now = (now + 1) % (1UL << TIME_BITS);
  bp->policy = MIN(uses(bp) + 1, MOST_USES) << TIME_BITS | now;
}

static bool goes_before(const struct list *link, const struct buf *bp)
{
  return list_item(link, struct buf, free)->policy < bp->policy;
}

static void link_in_order(struct buf *bp)
{
  struct list **finger = &fingers[MIN(uses(bp), LENGTH(fingers) - 1)];
  struct list *after = *finger ? *finger : &bcache.free;

  while (after != &bcache.free && !goes_before(after, bp))
    after = after->prev;
  while (after->next != &bcache.free && goes_before(after->next, bp))
    after = after->next;
  list_insert_after(after, &bp->free);
  *finger = &bp->free;
}

static void leave_list(struct buf *bp)
{
  for (size_t i = 0; i < LENGTH(fingers); i++)
    if (fingers[i] == &bp->free)
      fingers[i] = bp->free.prev;
  list_remove(&bp->free);
}

static void insert(struct buf *bp, bool used)
{
  assert(holding(&bcache.lock));
  if (!(bp->flags & B_VALID))
    bp->policy = 0;
  else if (used)
    count_use(bp);

  if (bp->flags & B_LOCKED) {
    note(EV_RELEASE_LOCKED, bp);
  } else {
    note(used ? EV_RELEASE_TAIL : bp->policy ? EV_RELEASE_KEPT : EV_RELEASE_HEAD, bp);
    if (bp->flags & B_FLUSHING)
      leave_list(bp);
    link_in_order(bp);
  }
  bp->flags &= ~B_FLUSHING;
}

// The buffer is empty, or case 3 has written it.
void freelist_insert_head(struct buf *bp)
{
  insert(bp, false);
}

void freelist_insert_tail(struct buf *bp)
{
  insert(bp, !(bp->flags & B_FLUSHING));
}

void freelist_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  assert(list_linked(&bp->free) || (bp->flags & B_LOCKED));
  note(EV_TOUCH, bp);
  leave_list(bp);
  if (bp->flags & B_AHEAD) // its first real use is only beginning
    bp->policy = 0;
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
