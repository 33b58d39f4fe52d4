// Getting delayed writes to the disk, and making them last.
#include "bio/cache.h"

// Starts writing the selected buffers that are not busy, and returns how many it started.
// After `most` it stops, and may narrow the selection to those it reached. The caller
// holds the lock, which this may let go of meanwhile.
uint flush_start(struct selection *which, uint most)
{
  (void)which, (void)most;
  panic("flush_start is not written yet: see README.md");
}

// False if no selected buffer is dirty any more. Otherwise true, and it may first sleep
// for one that is busy. The caller holds the lock.
bool flush_wait(const struct selection *which)
{
  (void)which;
  panic("flush_wait is not written yet: see README.md");
}

// Returns once every write to the device that was delayed or under way at the call has
// ended. Later ones cannot hold it up. -EIO if the device has any lost block.
int bflush(uint dev)
{
  (void)dev;
  panic("bflush is not written yet: see README.md");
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
