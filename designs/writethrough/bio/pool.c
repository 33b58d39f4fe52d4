// Making the pool. Every buffer has room for the larger block, so memory never has to
// move between sizes; the price is that a small block wastes three quarters of its
// buffer.
#include "bio/cache.h"
#include "mm/page.h"

#define QUEUES 19

struct bcache bcache = {.lock.name = "bcache",
                        .free = LIST_INIT(bcache.free),
                        .dirty = LIST_INIT(bcache.dirty)};

static void join_ring(struct buf *bp, uchar *data)
{
  *bp = (struct buf){.dev = NODEV, .size = BSIZE};
  bp->data = data;
  list_init(&bp->hash);
  list_init(&bp->free);
  list_init(&bp->dirty);
  list_init(&bp->io);
  list_push_tail(&bcache.free, &bp->free);
}

bool binit(uint nbuf, uint nhash)
{
  static struct list queues[QUEUES];
  uchar *memory = alloc_forever((size_t)nbuf * bmemory());
  struct buf *headers = alloc_forever(nbuf * sizeof *headers);

  if (!memory || !headers)
    return false;
  for (size_t i = 0; i < nbuf; i++)
    join_ring(&headers[i], memory + i * bmemory());
  for (int i = 0; i < QUEUES; i++)
    list_init(&queues[i]);
  bcache.buffers = headers;
  bcache.nbuf = nbuf;
  bcache.queues = queues;
  bcache.nhash = MIN(nhash, QUEUES);
  return true;
}

bool battach(uint dev, uint nblocks)
{
  return bitset_init(&bcache.devs[dev].lost, nblocks);
}
