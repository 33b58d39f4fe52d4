// Can a block of any size that the cache accepts be had without a commit?
//
//   find_room NBUF SEED
//
// One process uses three disks at random, while a journal locks as many buffers as the
// kernel lets it. It runs on make replay's machine, where a sleep that no transfer can
// end is a failure. It prints the sizes that were accepted.
#include <stdarg.h>

#include "../../grade/replay/driver.h"

#define ROUNDS  200
#define STEPS   200
#define BLOCKS  1024
#define JOURNAL TRACE_DEV

static uint nbuf, locked[BLOCKS], nlocked;
static uint accepted; // a bit for each size

void fail(const char *format, ...)
{
  va_list args;

  printf("with %u of %u buffers locked, and sizes %u and %u, the cache ", nlocked, nbuf,
         bsize(JOURNAL + 1), bsize(JOURNAL + 2));
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
  exit(1);
}

// The machine has one disk, which here serves every device.
void only_disk(uint dev, struct list *requests);
void strategy(uint dev, struct list *requests)
{
  (void)dev;
  only_disk(TRACE_DEV, requests);
}

static uint below(uint limit)
{
  return random() % limit;
}

static void choose_size(uint dev)
{
  uint size = 512U << below(5);

  bflush(dev);
  binval(dev);
  if (bsetsize(dev, size) == 0)
    accepted |= size;
}

static void use_block(uint dev, bool lock)
{
  struct buf *bp = bread(dev, below(2 * nbuf));

  if (bp->size != bsize(dev) || !has_contents(bp, bp->blkno))
    fail("returns a wrong block");
  if (lock && bpin(bp))
    locked[nlocked++] = bp->blkno;
  if ((bp->flags & B_LOCKED) || below(2))
    brelse(bp);
  else
    bdwrite(bp);
}

static void commit_some(void)
{
  for (uint left = below(nlocked + 1); nlocked > left;) {
    struct buf *bp = getblk(JOURNAL, locked[--nlocked]);
    if (!(bp->flags & B_LOCKED) || !has_contents(bp, bp->blkno))
      fail("loses a locked block");
    bunpin(bp);
    bdwrite(bp);
  }
}

static void play_round(void)
{
  uint budget = MAX(nbuf / 2, MIN_NBUF - 4); // as in kernel/fs/journal.c

  commit_some();
  choose_size(JOURNAL + 1);
  choose_size(JOURNAL + 2);
  for (int step = 0; step < STEPS; step++) {
    uint dev = JOURNAL + below(3);
    use_block(dev, dev == JOURNAL && nlocked < budget && below(2));
  }
}

int main(int argc, char **argv)
{
  if (argc != 3)
    return 2;
  nbuf = strtoul(argv[1], NULL, 10);
  srandom(strtoul(argv[2], NULL, 10));
  if (2 * nbuf > BLOCKS || !binit(nbuf, nbuf | 1))
    fail("cannot be made");
  for (uint dev = JOURNAL; dev < JOURNAL + 3; dev++)
    battach(dev, BLOCKS);
  for (int round = 0; round < ROUNDS; round++)
    play_round();
  for (uint size = 1; size <= accepted; size *= 2)
    if (accepted & size)
      printf("%u\n", size);
  return 0;
}
