// The clock: a hit marks its buffer. A hand goes round the array of buffers, clearing
// marks, and stops at the first evictable buffer that has none.
#include "bio/policy.h"

const char blist_names[] = "free blocks";
enum { BLOCKS = 1 };       // its order does not matter
enum { UNMARKED, MARKED }; // a buffer's `policy`

static uint hand;

static void advance(void)
{
  hand = (hand + 1) % bcache.nbuf;
}

void policy_admit(struct buf *bp)
{
  bp->policy = UNMARKED;
  put_last(BLOCKS, bp);
}

void policy_hit(struct buf *bp)
{
  bp->policy = MARKED;
}

// The hand stays on a delayed write, in case the caller is read-ahead, which gives up.
struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  for (;; advance()) {
    struct buf *bp = &bcache.buffers[hand];
    if (!evictable(bp))
      continue;
    if (bp->policy == MARKED) {
      bp->policy = UNMARKED;
      continue;
    }
    if (!(bp->flags & B_DELWRI))
      advance();
    return bp;
  }
}

void policy_evict(struct buf *bp)
{
  (void)bp;
}
