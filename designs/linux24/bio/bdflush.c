// The flusher thread. Dirty buffers are never victims, so it is what turns them into
// clean ones: when they take too much of the pool, on a shortage, and at their deadlines.
#include "arch/clock.h"
#include "bio/linux24.h"

// Guarded by bcache.lock.
static bool idle, short_of_clean;

// By bytes, since buffers differ in size.
static bool over_limit(void)
{
  return pool.listed_bytes[DIRTY] * 100 >= pool.budget * bctl(BCTL_DIRTY, BCTL_GET);
}

// Not stored, so that a new age limit also holds for the blocks that are dirty already.
static uint deadline(const struct buf *bp)
{
  return bp->dirty_since + bctl(BCTL_AGE, BCTL_GET) * TICK_HZ;
}

static void rouse(void)
{
  if (idle) {
    idle = false;
    wakeup(&idle);
  }
}

void bdflush_check(bool shortage)
{
  short_of_clean |= shortage;
  if (short_of_clean || over_limit())
    rouse();
}

// `update` calls this each second.
void bdflush_wake(void)
{
  acquire(&bcache.lock);
  rouse();
  release(&bcache.lock);
}

// Starts writing up to `most` blocks from the head of the dirty list, each with its
// neighbours on the disk. Returns how many; if any, it has let go of the lock meanwhile.
uint write_some(uint most)
{
  struct list queue = LIST_INIT(queue);
  uint count = 0;

  for (struct buf *bp; count < most && (bp = first_on(DIRTY));) {
    queue_add(&queue, borrow(bp), B_ASYNC);
    count++;
    count += gather_neighbours(&queue, bp, most - count);
  }
  submit(&queue);
  return count;
}

// One batch at a time leaves the disk some room for reads.
static void write_for_room(uint batch)
{
  const struct list *inflight = &pool.lists[INFLIGHT];

  bcount(flusher_writes, write_some(batch));
  for (struct list *link = inflight->prev; link != inflight; link = link->prev) {
    struct buf *bp = list_item(link, struct buf, free);
    if (!(bp->flags & B_READ)) {
      wait_for_release(bp);
      return;
    }
  }
}

// bcache.dirty is in order of deadline. False if none has passed.
static bool write_overdue(uint batch)
{
  const struct buf *last = NULL;

  list_for_each (bp, &bcache.dirty, struct buf, dirty) {
    if ((int)(clock_now() - deadline(bp)) < 0)
      break;
    last = bp;
  }
  if (last) {
    struct selection overdue = {NODEV, last->dirty_serial};
    bcount(flusher_writes, flush_start(&overdue, batch));
    flush_wait(&overdue);
  }
  return last != NULL;
}

void bdflush(void)
{
  acquire(&bcache.lock);
  for (;;) {
    uint batch = bctl(BCTL_BATCH, BCTL_GET);
    bool pressed = short_of_clean || over_limit();

    short_of_clean = false;
    if (pressed)
      write_for_room(batch);
    if (!write_overdue(batch) && !pressed) {
      idle = true;
      sleep(&idle, &bcache.lock);
    }
  }
}
