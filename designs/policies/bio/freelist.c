// The book's free list, for a cache that leaves the choice of victim to a policy.
//
// A miss takes the first of these that there is:
//
//   1. A buffer with no valid data.
//   2. An earlier victim that case 3 has written, and that nobody has used since.
//   3. The policy's victim.
//   4. A buffer whose write has failed. Any sooner, case 3 would use up its tries at
//   once.
#include "bio/shared.h"

static struct list written = LIST_INIT(written);

// A miss is a search, a choice and a claim, with the lock held throughout.
static struct block wanted;
static struct buf *chosen;

static bool is_free(const struct buf *bp)
{
  return !(bp->flags & (B_BUSY | B_LOCKED));
}

bool evictable(const struct buf *bp)
{
  bool write_failed = (bp->flags & B_DELWRI) && bp->failures > 0;
  return is_free(bp) && !write_failed;
}

bool is_used_victim(const struct buf *bp)
{
  return (bp->flags & (B_VALID | B_AHEAD)) == B_VALID;
}

// ---- Blocks come and go ----

void block_sought(struct block block)
{
  wanted = block;
  chosen = NULL;
}

void block_arrived(struct buf *bp)
{
  standing_of(bp)->hit = false;
  bp->policy = 0;
  policy_admit(bp);
  if (list_of(bp) == EMPTY)
    panic("policy_admit put block %u on none of the policy's lists", bp->blkno);
}

static void block_left(struct buf *bp)
{
  if (list_of(bp) != EMPTY)
    policy_evict(bp);
  take_off(bp);
}

// ---- Taking a buffer ----

static struct buf *ask_policy(void)
{
  struct buf *bp = policy_victim(wanted);
  if (!bp)
    panic("policy_victim chose no buffer, though one is evictable");
  if (!evictable(bp))
    panic("policy_victim chose block %u, which is busy, locked or failing", bp->blkno);
  return bp;
}

static struct buf *choose(void)
{
  if (first_on(EMPTY))
    return first_on(EMPTY);
  if (!list_empty(&written))
    return list_item(written.next, struct standing, written)->bp;
  for (int list = 1; list < MAX_LISTS; list++)
    if (first_evictable(list))
      return ask_policy();
  for (int list = 1; list < MAX_LISTS; list++)
    for (struct buf *bp = first_on(list); bp; bp = next_of(bp))
      if (is_free(bp))
        return bp;
  return NULL;
}

// The buffer to reuse next, or NULL if none is free. Only a claim evicts its block.
struct buf *freelist_first(void)
{
  assert(holding(&bcache.lock));
  chosen = choose();
  return chosen;
}

// Gives the caller a buffer that is not busy: for a hit, for a miss, or for case 3.
struct buf *claim(struct buf *bp)
{
  struct standing *standing = standing_of(bp);
  bool reused = bp == chosen && !(bp->flags & B_DELWRI);

  assert(holding(&bcache.lock) && !(bp->flags & B_BUSY));
  note(EV_TOUCH, bp);
  list_remove(&standing->written);
  standing->hit = bp != chosen && !(bp->flags & B_AHEAD);
  chosen = NULL;
  if (reused || list_of(bp) == EMPTY)
    block_left(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for a flush, of which the policy hears nothing.
struct buf *borrow(struct buf *bp)
{
  assert(holding(&bcache.lock) && is_free(bp));
  note(EV_TOUCH, bp);
  standing_of(bp)->hit = false;
  bp->flags |= B_BUSY | B_FLUSHING;
  return bp;
}

// ---- Giving it back ----

static void release_empty(struct buf *bp, bool at_head)
{
  note(at_head ? EV_RELEASE_HEAD : EV_RELEASE_TAIL, bp);
  block_left(bp);
  if (at_head)
    put_after(EMPTY, NULL, bp);
  else
    put_last(EMPTY, bp);
}

static void release_block(struct buf *bp, bool aged)
{
  struct standing *standing = standing_of(bp);

  if (list_of(bp) == EMPTY) // it was found with no data, and its owner has filled it
    block_arrived(bp);
  else if (standing->hit)
    policy_hit(bp);

  if (bp->flags & B_LOCKED) {
    note(EV_RELEASE_LOCKED, bp);
    return;
  }
  bool kept = aged || (bp->flags & B_FLUSHING) || next_of(bp);
  note(kept ? EV_RELEASE_KEPT : EV_RELEASE_TAIL, bp);
  if (aged && !(bp->flags & B_DELWRI))
    list_push_tail(&written, &standing->written);
}

static void give_back(struct buf *bp, bool at_head)
{
  static bool started;

  assert(holding(&bcache.lock));
  if (!started) { // this is binit, with the first buffer
    lists_init();
    ghosts_init();
    started = true;
  }
  if (bp->flags & B_VALID)
    release_block(bp, at_head);
  else
    release_empty(bp, at_head);
  bp->flags &= ~B_FLUSHING;
}

void freelist_insert_head(struct buf *bp)
{
  give_back(bp, true);
}

void freelist_insert_tail(struct buf *bp)
{
  give_back(bp, false);
}
