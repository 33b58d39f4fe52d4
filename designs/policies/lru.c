// Least recently used: the book's order, as a policy. A new policy can start from this.
#include "bio/policy.h"

const char blist_names[] = "free blocks";
enum { BLOCKS = 1 };

void policy_admit(struct buf *bp)
{
  put_last(BLOCKS, bp);
}

void policy_hit(struct buf *bp)
{
  put_last(BLOCKS, bp);
}

struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  return first_evictable(BLOCKS);
}

void policy_evict(struct buf *bp)
{
  (void)bp;
}
