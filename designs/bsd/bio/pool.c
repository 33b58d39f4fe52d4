// Making the pool, and recording which buffer has which of its memory.
#include "bio/bsd.h"
#include "mm/page.h"

struct bcache bcache = {.lock = {.name = "bcache"}};

static uchar *memory;
static struct buf **owners; // of each cluster

uint first_cluster(const struct buf *bp)
{
  assert(bp->size > 0);
  return (bp->data - memory) / CLUSTER;
}

struct buf *cluster_owner(uint cluster)
{
  assert(holding(&bcache.lock) && cluster < bcache.nbuf);
  return owners[cluster];
}

// Gives the buffer `size` bytes, from this cluster on. Before the lock is let go, the
// caller must find an owner for those it had, and tell the previous owners of these.
void set_memory(struct buf *bp, uint cluster, uint size)
{
  uint count = clusters_in(size);

  assert(holding(&bcache.lock) && !(bp->flags & B_BUSY));
  assert(count == 0 || (cluster % count == 0 && cluster + count <= bcache.nbuf));
  note(EV_TOUCH, bp);
  bp->size = size;
  bp->data = count > 0 ? memory + (size_t)cluster * CLUSTER : NULL;
  for (uint i = 0; i < count; i++)
    owners[cluster + i] = bp;
}

static void add_spare(struct buf *bp, uint cluster)
{
  *bp = (struct buf){.dev = NODEV};
  struct list *links[] = {&bp->hash, &bp->free, &bp->dirty, &bp->io};
  for (size_t i = 0; i < LENGTH(links); i++)
    list_init(links[i]);
  set_memory(bp, cluster, CLUSTER);
  freelist_insert_tail(bp);
}

bool binit(uint nbuf, uint nhash)
{
  nhash = MIN(nhash, BUFHSZ);
  if (!(memory = alloc_forever((size_t)nbuf * CLUSTER)) ||
      !(owners = alloc_forever(nbuf * sizeof(struct buf *))) ||
      !(bcache.buffers = alloc_forever(nbuf * sizeof(struct buf))) ||
      !(bcache.queues = alloc_forever(nhash * sizeof(struct list))))
    return false;

  acquire(&bcache.lock);
  list_init(&bcache.dirty);
  for (int list = 0; list < NLISTS; list++)
    list_init(blist_head(list));
  while (bcache.nhash < nhash)
    list_init(&bcache.queues[bcache.nhash++]);
  bcache.nbuf = nbuf;
  for (uint cluster = 0; cluster < nbuf; cluster++)
    add_spare(&bcache.buffers[cluster], cluster);
  release(&bcache.lock);
  return true;
}

// Any block may be lost, at the size that gives the device the most of them.
bool battach(uint dev, uint nblocks)
{
  uint64 sectors = (uint64)nblocks * (BSIZE / MIN_BLOCK);

  assert(dev < NDEV);
  return bitset_init(&bcache.devs[dev].lost, MIN(sectors, NO_MEMBER));
}
