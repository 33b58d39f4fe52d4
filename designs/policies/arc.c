// ARC, from Nimrod Megiddo and Dharmendra Modha, "ARC: A Self-Tuning, Low Overhead
// Replacement Cache", FAST 2003.
//
// Blocks that have been used once are on one LRU list, and the rest on another. Each list
// keeps the ghosts of its victims. A miss on a ghost shows that its list was too short,
// and moves the target that divides the pool between them. The paper calls the lists T1
// and T2, their ghosts B1 and B2, and the target p.
#include "bio/policy.h"

const char blist_names[] = "free once again";
enum { ONCE = 1, AGAIN }; // for ghosts too

static uint target; // for the length of ONCE

// A miss may ask for several victims, so the target moves only when its block comes in.
static uint next_target;

// The fewer ghosts a list has, the more a miss on one of them means.
static uint target_after(int ghosts)
{
  uint once = ghost_count(ONCE), again = ghost_count(AGAIN);

  if (ghosts == ONCE)
    return MIN(target + MAX(again / once, 1), bcache.nbuf);
  if (ghosts == AGAIN)
    return target - MIN(MAX(once / again, 1), target);
  return target;
}

void policy_admit(struct buf *bp)
{
  target = next_target;
  put_last(ghost_list(block_in(bp)) ? AGAIN : ONCE, bp);
  ghost_remove(block_in(bp));

  // ONCE and its ghosts are at most one pool's worth, and everything at most two.
  ghost_trim(ONCE, bcache.nbuf - length_of(ONCE));
  uint others = length_of(ONCE) + ghost_count(ONCE) + length_of(AGAIN);
  ghost_trim(AGAIN, 2 * bcache.nbuf - others);
}

void policy_hit(struct buf *bp)
{
  put_last(AGAIN, bp);
}

struct buf *policy_victim(struct block wanted)
{
  int ghosts = ghost_list(wanted);

  next_target = target_after(ghosts);
  bool from_once = length_of(ONCE) > next_target ||
                   (length_of(ONCE) == next_target && ghosts == AGAIN);
  struct buf *bp = first_evictable(from_once ? ONCE : AGAIN);
  return bp ? bp : first_evictable(from_once ? AGAIN : ONCE);
}

void policy_evict(struct buf *bp)
{
  if (is_used_victim(bp))
    ghost_add(list_of(bp), block_in(bp));
}
