// Making the pool: the book's, with a lock for each queue.
#include "bio/sharded.h"
#include "mm/page.h"

struct bcache bcache = {.lock = {.name = "bcache"}};

bool binit(uint nbuf, uint nhash)
{
  uchar *data = alloc_forever((size_t)nbuf * BSIZE);
  bcache.buffers = alloc_forever(nbuf * sizeof(struct buf));
  bcache.queues = alloc_forever(nhash * sizeof(struct list));
  if (!data || !bcache.buffers || !bcache.queues || !queue_locks_init(nhash))
    return false;

  bcache.nbuf = nbuf;
  bcache.nhash = nhash;
  list_init(&bcache.free);
  list_init(&bcache.dirty);
  for (uint i = 0; i < nhash; i++)
    list_init(&bcache.queues[i]);

  acquire(&bcache.lock);
  for (size_t i = 0; i < nbuf; i++) {
    struct buf *bp = &bcache.buffers[i];
    *bp = (struct buf){.dev = NODEV,
                       .size = BSIZE,
                       .data = data + i * BSIZE,
                       .hash = LIST_INIT(bp->hash),
                       .free = LIST_INIT(bp->free),
                       .dirty = LIST_INIT(bp->dirty),
                       .io = LIST_INIT(bp->io)};
    freelist_insert_tail(bp);
  }
  release(&bcache.lock);
  return true;
}

bool battach(uint dev, uint nblocks)
{
  assert(dev < NDEV);
  return bitset_init(&bcache.devs[dev].lost, nblocks);
}
