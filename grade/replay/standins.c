// The rest of the kernel, as the cache sees it, for one process and one disk.
#include <setjmp.h>
#include <stdarg.h>

#include "driver.h"

// ---- Locks and sleep ----

static char the_process;
static const void *sleeping_on;
static const void *cache_thread_sleeping_on;
static bool in_cache_thread;
static jmp_buf cache_thread_sleeps;

bool holding(const struct spinlock *lock)
{
  return lock->holder != NULL;
}

void acquire(struct spinlock *lock)
{
  if (holding(lock))
    fail("hangs, acquiring a lock that it already holds");
  lock->holder = (struct proc *)&the_process;
}

void release(struct spinlock *lock)
{
  if (!holding(lock))
    fail("releases a lock that it does not hold");
  lock->holder = NULL;
}

// Runs the cache's own thread from its start until it sleeps. Some designs do their I/O
// there.
static void run_cache_thread(void)
{
  in_cache_thread = true;
  if (!setjmp(cache_thread_sleeps))
    bdflush();
  in_cache_thread = false;
}

void yield_to_cache_thread(void)
{
  if (!cache_thread_sleeping_on)
    run_cache_thread();
}

// There is no other process, so only the disk and the cache's thread can end a sleep.
void kernel_sleep(const void *channel, struct spinlock *lock)
{
  release(lock);
  if (in_cache_thread) {
    cache_thread_sleeping_on = channel;
    longjmp(cache_thread_sleeps, 1);
  }
  sleeping_on = channel;
  disk_interrupt();
  if (sleeping_on) {
    run_cache_thread();
    disk_interrupt();
  }
  if (sleeping_on)
    fail("sleeps for ever: no transfer is left that could wake it");
  acquire(lock);
}

void wakeup(const void *channel)
{
  if (channel == sleeping_on)
    sleeping_on = NULL;
  if (channel == cache_thread_sleeping_on)
    cache_thread_sleeping_on = NULL;
}

// ---- The disk ----

uint64 disk_reads, disk_writes, disk_requests;
volatile uint disk_changes;
static struct list started = LIST_INIT(started);

// The first bytes of a block stand for all of it.
static struct contents {
  uint64 latest, on_disk;
} * blocks;
static uint nblocks; // 0 until writes are allowed

// A block begins with this. It is never 0, which fresh memory might hold.
static uint64 stamp(uint blkno)
{
  return ~(uint64)blkno;
}

static struct contents contents_of(uint blkno)
{
  return blkno < nblocks ? blocks[blkno] : (struct contents){stamp(blkno), stamp(blkno)};
}

bool has_contents(const struct buf *bp, uint blkno)
{
  return memcmp(bp->data, &(uint64){contents_of(blkno).latest}, sizeof(uint64)) == 0;
}

void allow_writes(uint disk_size)
{
  if (!(blocks = calloc(disk_size, sizeof *blocks)))
    fail("finds no memory for a disk of %u blocks", disk_size);
  for (uint blkno = 0; blkno < disk_size; blkno++)
    blocks[blkno] = contents_of(blkno);
  nblocks = disk_size;
  run_cache_thread();
}

void change_contents(struct buf *bp, uint reference)
{
  blocks[bp->blkno].latest = reference;
  memcpy(bp->data, &blocks[bp->blkno].latest, sizeof(uint64));
}

bool disk_is_up_to_date(void)
{
  for (uint blkno = 0; blkno < nblocks; blkno++) {
    if (blocks[blkno].on_disk != blocks[blkno].latest)
      return false;
  }
  return true;
}

void strategy(uint dev, struct list *requests)
{
  bool writing = false;

  if (dev != TRACE_DEV)
    fail("sends a request to device %u, which does not exist", dev);
  list_for_each (bp, requests, struct buf, io) {
    list_remove(&bp->io);
    list_push_tail(&started, &bp->io);
    writing |= !(bp->flags & B_READ);
    disk_requests++;
  }
  // While a write lasted, getblk would pass over its buffer and evict a newer block. The
  // misses would then depend on the disk's speed as well as on the policy.
  if (writing && nblocks > 0)
    disk_interrupt();
}

static void transfer(struct buf *bp)
{
  if (bp->flags & B_READ) {
    memcpy(bp->data, &(uint64){contents_of(bp->blkno).on_disk}, sizeof(uint64));
    disk_reads++;
  } else if (!(bp->flags & B_BARRIER) && bp->blkno < nblocks) {
    uint64 *on_disk = &blocks[bp->blkno].on_disk;
    disk_changes += memcmp(on_disk, bp->data, sizeof *on_disk) != 0;
    memcpy(on_disk, bp->data, sizeof *on_disk);
    disk_writes++;
  }
  iodone(bp, 0);
}

void disk_interrupt(void)
{
  struct buf *bp;

  while ((bp = list_first(&started, struct buf, io))) {
    list_remove(&bp->io);
    while (bp) {
      struct buf *next = bp->merged; // iodone may give the buffer away
      transfer(bp);
      bp = next;
    }
  }
}

// ---- Time, memory and the console ----

// A tick for each read: time passes, and alike in every run. But no block may be
// written for its age, which would depend on that made-up rate.
uint clock_now(void)
{
  return nblocks > 0 ? 0 : disk_reads;
}

void *alloc_forever(size_t bytes)
{
  return malloc(bytes);
}

void kernel_printf(const char *format, ...)
{
  va_list args;

  va_start(args, format);
  vfprintf(stderr, format, args);
  va_end(args);
}

void panic_at(const char *file, int line, const char *format, ...)
{
  char text[256];
  va_list args;

  va_start(args, format);
  vsnprintf(text, sizeof text, format, args);
  va_end(args);
  fail("panics at %s:%d: %s", file, line, text);
}
