// Making the pool: `nbuf` KiB of memory, all of it cut for the file system at first.
#include "bio/linux24.h"
#include "mm/page.h"

#define PER_BLOCK      (BSIZE / SMALLEST)
#define MAX_RAW_BLOCKS (__INT_MAX__ / BSIZE + 1U) // a disk's file reaches no further

struct bcache bcache = {.lock = {.name = "bcache"}};
struct pool pool;

static struct list *empty_lists(struct list *lists, uint count)
{
  for (uint i = 0; lists && i < count; i++)
    list_init(&lists[i]);
  return lists;
}

static void make_header(uint index)
{
  struct buf *bp = &bcache.buffers[index];
  struct list *links[] = {&bp->hash, &bp->free, &bp->dirty, &bp->io, &head_of(bp)->file};

  *bp = (struct buf){.dev = NODEV};
  *head_of(bp) = (struct head){0};
  for (size_t i = 0; i < LENGTH(links); i++)
    list_init(links[i]);
  enlist(bp, UNUSED, false);
}

bool binit(uint nbuf, uint nhash)
{
  size_t nheaders = (size_t)nbuf * PER_BLOCK;

  pool.budget = (size_t)nbuf * BSIZE;
  pool.memory = alloc_forever(pool.budget);
  pool.starts = alloc_forever(nheaders * sizeof(void *));
  pool.heads = alloc_forever(nheaders * sizeof(struct head));
  pool.files = empty_lists(alloc_forever(nhash * sizeof(struct list)), nhash);
  bcache.queues = empty_lists(alloc_forever(nhash * sizeof(struct list)), nhash);
  bcache.buffers = alloc_forever(nheaders * sizeof(struct buf));
  if (!pool.memory || !pool.starts || !pool.heads || !pool.files || !bcache.queues ||
      !bcache.buffers)
    return false;

  acquire(&bcache.lock);
  bcache.nbuf = nheaders;
  bcache.nhash = nhash;
  empty_lists(pool.lists, NLISTS);
  list_init(&bcache.free); // stays empty: here it is only something to sleep on
  list_init(&bcache.dirty);
  for (uint i = 0; i < nheaders; i++) {
    make_header(i);
    pool.starts[i] = NULL;
  }
  cut_pages(0, pool.budget, BSIZE);
  release(&bcache.lock);
  return true;
}

// Lost blocks are numbered in the device's own size, which may be the smallest.
bool battach(uint dev, uint nblocks)
{
  assert(dev < NDEV);
  uint smallest = MIN(nblocks, MAX_RAW_BLOCKS) * PER_BLOCK;
  return bitset_init(&bcache.devs[dev].lost, MAX(nblocks, smallest));
}
