// S3-FIFO, from Juncheng Yang, Yazhuo Zhang, Ziyue Qiu, Yao Yue and K. V. Rashmi, "FIFO
// Queues Are All You Need for Cache Eviction", SOSP 2023.
//
//   new block --> small --(few hits)--> ghosts --> forgotten
//                   | more hits           | missed again
//                   v                     v
//                  main, where each hit buys another turn --> forgotten
//
// Most blocks are used only once, and the small list gets rid of them quickly. A hit
// moves nothing: it only counts, in the buffer's `policy`.
#include "bio/policy.h"

const char blist_names[] = "free small main";
enum { SMALL = 1, MAIN };
enum { GHOSTS = 1 };

#define MAIN_SHARE   (bcache.nbuf - MAX(bcache.nbuf / 10, 1))
#define MOST_HITS    3
#define HITS_TO_STAY 2 // in the small list

void policy_admit(struct buf *bp)
{
  put_last(ghost_list(block_in(bp)) ? MAIN : SMALL, bp);
  ghost_remove(block_in(bp));
  ghost_trim(GHOSTS, MAIN_SHARE);
}

void policy_hit(struct buf *bp)
{
  bp->policy = MIN(bp->policy + 1, MOST_HITS);
}

static struct buf *victim_from_small(void)
{
  struct buf *bp;
  while ((bp = first_evictable(SMALL)) && bp->policy >= HITS_TO_STAY) {
    bp->policy = 0;
    put_last(MAIN, bp);
  }
  return bp;
}

static struct buf *victim_from_main(void)
{
  struct buf *bp;
  while ((bp = first_evictable(MAIN)) && bp->policy > 0) {
    bp->policy--;
    put_last(MAIN, bp);
  }
  return bp;
}

struct buf *policy_victim(struct block wanted)
{
  (void)wanted;
  bool main_first = length_of(MAIN) > MAIN_SHARE && first_evictable(MAIN);
  struct buf *bp = main_first ? NULL : victim_from_small();
  return bp ? bp : victim_from_main();
}

void policy_evict(struct buf *bp)
{
  if (list_of(bp) == SMALL && is_used_victim(bp))
    ghost_add(GHOSTS, block_in(bp));
}
