// Looking at the cache from outside. binspect must stop the hits too, to see one moment.
#include "bio/sharded.h"

bool tracing;

// The buffer whose header holds this address, or BUF_NONE.
static int index_at(const void *address)
{
  size_t index = ((size_t)address - (size_t)bcache.buffers) / sizeof(struct buf);
  return index < bcache.nbuf ? (int)index : BUF_NONE;
}

struct bufinfo bdescribe(const struct buf *bp)
{
  bool hashed = list_linked(&bp->hash), listed = list_linked(&bp->free);
  return (struct bufinfo){
      .index = index_at(bp),
      .flags = bp->flags,
      .dev = (int)bp->dev,
      .blkno = bp->dev == NODEV ? 0 : bp->blkno,
      .queue = hashed ? (int)bhash(bp->dev, bp->blkno) : BUF_NONE,
      .queue_after = hashed ? index_at(bp->hash.prev) : BUF_NONE,
      .list = listed ? blisting(bp).list : BUF_NONE,
      .list_after = listed ? index_at(bp->free.prev) : BUF_NONE,
      .size = bp->size,
      .holders = blisting(bp).holders,
  };
}

void binspect(void (*visit)(const struct bufinfo *, void *), void (*finish)(void *),
              void *argument)
{
  acquire(&bcache.lock);
  lock_all_queues();
  for (uint i = 0; i < bcache.nbuf && visit; i++) {
    struct bufinfo info = bdescribe(&bcache.buffers[i]);
    visit(&info, argument);
  }
  if (finish)
    finish(argument);
  tracing = bwatcher != NULL; // this is how a trace starts and stops
  unlock_all_queues();
  release(&bcache.lock);
}

enum wait_kind bwaits_for(const void *channel, const struct buf **bp)
{
  int index = index_at(channel);
  *bp = index == BUF_NONE ? NULL : &bcache.buffers[index];
  if (*bp)
    return channel == *bp ? WAITS_FOR_BUFFER : WAITS_FOR_DISK;
  return (size_t)channel - (size_t)&bcache < sizeof bcache ? WAITS_FOR_ANY
                                                           : WAITS_ELSEWHERE;
}
