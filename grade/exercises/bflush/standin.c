// Getting delayed writes to the disk, and making them last.
//
// This file is a plain stand-in, because a better one is a later exercise. Each block is
// a request of its own, and a process that keeps changing one can hold up a flush.
#include "bio/cache.h"

// Lets go of the lock meanwhile.
static void write_alone(struct buf *bp)
{
  struct list write = LIST_INIT(write);

  queue_add(&write, borrow(bp), B_ASYNC);
  release(&bcache.lock);
  queue_submit(&write);
  acquire(&bcache.lock);
}

// For the flusher: starts up to `most` delayed writes, of any age. Returns how many.
uint flush_start(struct selection *which, uint most)
{
  uint count = 0;

  (void)which;
  for (uint i = 0; i < bcache.nbuf && count < most; i++) {
    if ((bcache.buffers[i].flags & (B_DELWRI | B_BUSY)) == B_DELWRI) {
      write_alone(&bcache.buffers[i]);
      count++;
    }
  }
  return count;
}

// For the flusher: waits for the oldest delayed write, if it is busy. False if none.
bool flush_wait(const struct selection *which)
{
  struct buf *oldest = list_first(&bcache.dirty, struct buf, dirty);

  (void)which;
  if (oldest && (oldest->flags & B_BUSY))
    wait_for_release(oldest);
  return oldest != NULL;
}

// Writes the device's delayed blocks, and waits for each before it looks for the next.
// -EIO if the device has any lost block.
int bflush(uint dev)
{
  acquire(&bcache.lock);
  for (struct buf *bp = bcache.buffers; bp < bcache.buffers + bcache.nbuf; bp++) {
    while (bp->dev == dev && list_linked(&bp->dirty)) {
      if (bp->flags & B_BUSY)
        wait_for_release(bp);
      else
        write_alone(bp);
    }
  }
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
