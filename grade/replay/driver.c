// Takes blocks through the real cache, for cache.py.
//
//   driver NBUF NBLOCKS < block numbers below NBLOCKS, as the host's 32-bit integers
//   driver NBUF NBLOCKS writes < the same, with an enum kind in the top two bits of each
//
// It prints "misses COUNT", which the second form follows with "requests COUNT written
// COUNT". Or else it prints "failed REFERENCE what the cache did". References count
// from 1; 0 is the making of the pool, and one past the last is the final flush.
#include <signal.h>
#include <stdarg.h>
#include <sys/time.h>
#include <unistd.h>

#include "driver.h"

#define PATIENCE   2 // seconds of processor time for one reference
#define KIND_SHIFT 30
enum kind { READ, OVERWRITE, MODIFY }; // as in trace.py

static volatile sig_atomic_t reference;
static uint64 unread_misses; // blocks that were given a buffer only to be overwritten

void fail(const char *format, ...)
{
  va_list args;

  printf("failed %d ", (int)reference);
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
  printf("\n");
  fflush(stdout);
  _exit(1);
}

static void on_crash(int number)
{
  fail("crashes (%s)", strsignal(number));
}

static void on_timer(int number)
{
  static uint previous = -1;
  uint progress = reference + disk_changes; // one flush of a large pool can take long

  (void)number;
  if (progress == previous)
    fail("hangs in an endless loop");
  previous = progress;
}

static void watch_the_cache(void)
{
  static char stack[1 << 18]; // endless recursion leaves no room on the usual one
  const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
  struct sigaction action = {.sa_handler = on_crash, .sa_flags = SA_ONSTACK | SA_RESTART};

  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  for (size_t i = 0; i < LENGTH(crashes); i++)
    sigaction(crashes[i], &action, NULL);

  // This timer runs only while the program does, so a busy machine cannot set it off.
  action.sa_handler = on_timer;
  sigaction(SIGPROF, &action, NULL);
  setitimer(ITIMER_PROF, &(struct itimerval){{PATIENCE, 0}, {PATIENCE, 0}}, NULL);
}

static struct buf *get_block(uint blkno, enum kind kind)
{
  struct buf *bp = kind == OVERWRITE ? getblk(TRACE_DEV, blkno) : bread(TRACE_DEV, blkno);

  if (!bp)
    fail("returns no buffer, though the disk is sound");
  if (bp->dev != TRACE_DEV || bp->blkno != blkno)
    fail("returns the buffer of another block");
  if (kind == OVERWRITE && !(bp->flags & B_VALID))
    unread_misses++;
  else if (!has_contents(bp, blkno))
    fail("returns a buffer without the block's contents");
  return bp;
}

static void use_block(uint blkno, enum kind kind)
{
  struct buf *bp = get_block(blkno, kind);

  if (kind == READ) {
    brelse(bp);
  } else {
    change_contents(bp, reference);
    bdwrite(bp);
  }
  disk_interrupt();
}

// A cache must not look thrifty for the writes that it still owes, or has lost.
static void flush(void)
{
  reference++;
  if (bflush(TRACE_DEV) != 0)
    fail("reports an error, though the disk is sound");
  if (!disk_is_up_to_date())
    fail("leaves a block on the disk without its last write");
}

int main(int argc, char **argv)
{
  bool writes = argc == 4 && strcmp(argv[3], "writes") == 0;

  if (argc != 3 && !writes) {
    fprintf(stderr, "Use `make replay TRACE=file NBUF=n`, which runs this program.\n");
    return 2;
  }
  uint nbuf = strtoul(argv[1], NULL, 10), nblocks = strtoul(argv[2], NULL, 10), word;

  watch_the_cache();
  if (!binit(nbuf, nbuf | 1) || !battach(TRACE_DEV, nblocks))
    fail("finds no memory for %u buffers", nbuf);
  if (writes)
    allow_writes(nblocks);
  while (fread(&word, sizeof word, 1, stdin) == 1) {
    reference++;
    if (writes) {
      use_block(word % (1U << KIND_SHIFT), word >> KIND_SHIFT);
      yield_to_cache_thread();
    } else {
      use_block(word, READ);
    }
  }
  if (writes)
    flush();
  printf("misses %lu", disk_reads + unread_misses);
  if (writes)
    printf(" requests %lu written %lu", disk_requests, disk_writes);
  printf("\n");
  return 0;
}
