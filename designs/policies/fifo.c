// First in, first out: the block that has been in the pool longest is the next to go.
#include "bio/policy.h"

const char blist_names[] = "free arrivals";
enum { ARRIVALS = 1 };

void policy_admit(struct buf *bp)
{
  put_last(ARRIVALS, bp);
}

struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  return first_evictable(ARRIVALS);
}

// A hit changes nothing.
void policy_hit(struct buf *bp)
{
  (void)bp;
}

void policy_evict(struct buf *bp)
{
  (void)bp;
}
