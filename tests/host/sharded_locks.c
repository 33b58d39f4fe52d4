// What the checker cannot see of the design `sharded`. It runs on make replay's machine,
// where taking a lock that is already held is a failure.
#include <stdarg.h>

#include "../../grade/replay/driver.h"
#include "bio/inspect.h"

#define QUEUES     5
#define CACHE_LINE 64

struct spinlock *queue_lock(uint dev, uint blkno); // from bio/sharded.h

void fail(const char *format, ...)
{
  va_list args;

  printf("the cache ");
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
  exit(1);
}

void only_disk(uint dev, struct list *requests);
void strategy(uint dev, struct list *requests)
{
  only_disk(dev, requests);
}

// The file system asks incore about the blocks that it reads in order.
static void read_beside_a_miss(void)
{
  brelse(bread(TRACE_DEV, 1));
  acquire(&bcache.lock);
  if (!incore(TRACE_DEV, 1) || incore(TRACE_DEV, 2))
    fail("is wrong about which blocks it has");
  brelse(bread(TRACE_DEV, 1));
  release(&bcache.lock);
}

static void check_lines(void)
{
  for (uint i = 1; i < QUEUES; i++)
    if (((char *)queue_lock(TRACE_DEV, i) - (char *)queue_lock(TRACE_DEV, 0)) %
        CACHE_LINE)
      fail("has locks that share a cache line");
}

static void check_hits_are_stopped(void *unused)
{
  (void)unused;
  for (uint i = 0; i < QUEUES; i++)
    if (!holding(queue_lock(TRACE_DEV, i)))
      fail("lets hits go on while it is inspected");
}

int main(void)
{
  if (!binit(MIN_NBUF, QUEUES) || !battach(TRACE_DEV, 8))
    fail("cannot be made");
  check_lines();
  binspect(NULL, check_hits_are_stopped, NULL);
  read_beside_a_miss();
  return 0;
}
