// Getting delayed writes to the disk, and making them last. A hit can take or free a
// delayed buffer at any time, so a flush tests B_BUSY and acts on it in one step.
#include "bio/sharded.h"

// Serial numbers wrap around.
static bool too_new(const struct buf *bp, const struct selection *which)
{
  return (int)(bp->dirty_serial - which->serial) > 0;
}

static bool on_device(const struct buf *bp, const struct selection *which)
{
  return which->dev == NODEV || which->dev == bp->dev;
}

// Starts writing the selected buffers that are not busy, oldest first, each with its
// neighbours. After `most`, it narrows the selection to those it reached. Returns how
// many it started; if any, it has let go of the lock meanwhile.
uint flush_start(struct selection *which, uint most)
{
  struct list queue = LIST_INIT(queue);
  uint count = 0;

  list_for_each (bp, &bcache.dirty, struct buf, dirty) {
    if (too_new(bp, which))
      break;
    if (!on_device(bp, which) || !borrow_if_delayed(bp))
      continue;
    queue_add(&queue, bp, B_ASYNC);
    count += 1 + gather_neighbours(&queue, bp, most - count - 1);
    if (count == most)
      which->serial = bp->dirty_serial;
  }
  if (count > 0) {
    release(&bcache.lock);
    queue_submit(&queue);
    acquire(&bcache.lock);
  }
  return count;
}

// False if no selected buffer is dirty any more. Otherwise waits for the newest, if a
// process or a transfer has it: the others will most likely be done by then too.
bool flush_wait(const struct selection *which)
{
  struct buf *newest = NULL;

  list_for_each (bp, &bcache.dirty, struct buf, dirty) {
    if (too_new(bp, which))
      break;
    if (on_device(bp, which))
      newest = bp;
  }
  if (!newest)
    return false;
  acquire(lock_of(newest));
  if (newest->flags & B_BUSY)
    unlock_and_wait(newest);
  else
    release(lock_of(newest));
  return true;
}

// Returns once every write to the device that was delayed or under way at the call has
// ended. Later ones cannot hold it up. -EIO if the device has any lost block.
int bflush(uint dev)
{
  acquire(&bcache.lock);
  struct selection which = {dev, bcache.dirty_serial};
  do
    flush_start(&which, ~0U);
  while (flush_wait(&which));
  int error = bcache.devs[dev].lost.count ? -EIO : 0;
  release(&bcache.lock);
  return error;
}

// A write that has ended may still be only in the disk's own cache. This returns once all
// such writes would survive a power cut. One caller at a time for each device.
int bbarrier(uint dev)
{
  struct buf request = {
      .flags = B_BUSY | B_BARRIER, .dev = dev, .io = LIST_INIT(request.io)};
  struct list queue = LIST_INIT(queue);

  acquire(&bcache.lock);
  bool needed = bcache.devs[dev].unflushed;
  bcache.devs[dev].unflushed = false;
  queue_add(&queue, &request, 0);
  release(&bcache.lock);

  if (!needed)
    return 0;
  queue_submit(&queue);
  return iowait(&request);
}
