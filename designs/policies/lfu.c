// Least frequently used: the block with the fewest uses since it entered the pool is the
// next to go. Among equals, it is the one whose last use is oldest.
//
// A buffer's `policy` counts its uses, and the list is sorted by them.
#include "bio/policy.h"

const char blist_names[] = "free by-uses";
enum { BY_USES = 1 };

// For each number of uses, the last buffer that has so many, which saves a search for
// it. Numbers share these places, so an entry may be about another number.
static struct buf *lasts[64];

static struct buf **entry_for(uint64 uses)
{
  return &lasts[uses % LENGTH(lasts)];
}

static struct buf *last_with(uint64 uses, struct buf *otherwise)
{
  struct buf *bp = *entry_for(uses);
  return bp && bp->policy == uses ? bp : otherwise;
}

static void leave_equals(struct buf *bp)
{
  struct buf *before = previous_of(bp);
  if (*entry_for(bp->policy) == bp)
    *entry_for(bp->policy) = before && before->policy == bp->policy ? before : NULL;
}

// Counts a use, and moves the buffer behind its new equals, which are beyond `place`.
static void count_use(struct buf *bp, struct buf *place)
{
  uint64 uses = bp->policy + 1;

  place = last_with(uses, place);
  struct buf *next = place ? next_of(place) : first_on(BY_USES);
  for (; next && next->policy <= uses; next = next_of(next))
    place = next;
  put_after(BY_USES, place, bp);
  bp->policy = uses;
  *entry_for(uses) = bp;
}

void policy_admit(struct buf *bp)
{
  count_use(bp, NULL);
}

void policy_hit(struct buf *bp)
{
  leave_equals(bp);
  count_use(bp, last_with(bp->policy, bp));
}

struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  return first_evictable(BY_USES);
}

void policy_evict(struct buf *bp)
{
  leave_equals(bp);
}
