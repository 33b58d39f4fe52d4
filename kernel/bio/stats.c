// The cache's counters and knobs. bstat.h says what each means.
#include "bio/cache.h"

struct bstat bstats;
void (*bwatcher)(enum event_kind kind, uint dev, uint blkno, const struct buf *bp);

static struct knob {
  int value, least, most;
} knobs[] = {
    [BCTL_DIRTY] = {60, 1, 100},
    [BCTL_BATCH] = {500, 1, 100000},
    [BCTL_AGE] = {5, 0, 3600},
    [BCTL_READAHEAD] = {BCTL_MOST_AHEAD, 0, BCTL_MOST_AHEAD},
    [BCTL_MERGE] = {BCTL_MOST_MERGED, 1, BCTL_MOST_MERGED},
};

// Needs no lock: any value that a knob has had is safe to use.
int bctl(int knob, int value)
{
  if (knob < 0 || knob >= (int)LENGTH(knobs))
    return -EINVAL;
  if (value == BCTL_GET)
    return __atomic_load_n(&knobs[knob].value, __ATOMIC_RELAXED);
  if (value < knobs[knob].least || value > knobs[knob].most)
    return -EINVAL;
  __atomic_store_n(&knobs[knob].value, value, __ATOMIC_RELAXED);
  return value;
}

void note_case(int number, uint dev, uint blkno, const struct buf *bp)
{
  assert(number >= 1 && number <= 5);
  note_block(EV_CASE1 + number - 1, dev, blkno, bp);
  bcount(cases[number - 1], 1);
}

void bstat(struct bstat *snapshot)
{
  acquire(&bcache.lock);
  *snapshot = bstats;
  snapshot->nbuf = bcache.nbuf;
  snapshot->nhash = bcache.nhash;
  snapshot->ndirty = bcache.ndirty;
  for (int i = 0; blist_names[i]; i++)
    snapshot->lists[i] = blist_names[i];
  for (const struct buf *bp = bcache.buffers; bp < bcache.buffers + bcache.nbuf; bp++) {
    snapshot->nfree += !(bp->flags & (B_BUSY | B_LOCKED));
    snapshot->nlocked += !!(bp->flags & B_LOCKED);
  }
  release(&bcache.lock);
}
