// 2Q, the full version, from Theodore Johnson and Dennis Shasha, "2Q: A Low Overhead High
// Performance Buffer Management Replacement Algorithm", VLDB 1994.
//
//   new block --> A1in (FIFO) --> A1out (ghosts) --> forgotten
//                                   | missed again
//                                   v
//                                 Am (LRU) --> forgotten
//
// A scan passes through A1in and leaves Am alone.
#include "bio/policy.h"

const char blist_names[] = "free a1in am";
enum { A1IN = 1, AM };
enum { A1OUT = 1 };

// The paper's sizes for A1in and A1out.
#define KIN  (bcache.nbuf / 4)
#define KOUT MAX(bcache.nbuf / 2, 1)

void policy_admit(struct buf *bp)
{
  put_last(ghost_list(block_in(bp)) == A1OUT ? AM : A1IN, bp);
}

void policy_hit(struct buf *bp)
{
  if (list_of(bp) == AM)
    put_last(AM, bp);
}

struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  struct buf *bp = first_evictable(length_of(A1IN) > KIN ? A1IN : AM);
  if (!bp)
    bp = first_evictable(AM);
  return bp ? bp : first_evictable(A1IN);
}

void policy_evict(struct buf *bp)
{
  if (list_of(bp) == A1IN && is_used_victim(bp)) {
    ghost_add(A1OUT, block_in(bp));
    ghost_trim(A1OUT, KOUT);
  }
}
