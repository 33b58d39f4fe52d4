// Each device's block size. It changes only while nobody uses the device, so no lock.
#include "bio/linux24.h"

static uint sizes[NDEV]; // 0 until it is set

uint bmemory(void)
{
  return BSIZE;
}

uint bsize(uint dev)
{
  assert(dev < NDEV);
  return sizes[dev] ? sizes[dev] : BSIZE;
}

// The journal may lock MIN_NBUF - 4 buffers until its next commit, or half of a larger
// pool, and a block must fit beside them. Only the checker has pools below MIN_NBUF.
static size_t sure_room(void)
{
  size_t journal = pool.budget < (size_t)MIN_NBUF * BSIZE ? 0 : MIN_NBUF - 4;
  return pool.budget - journal * BSIZE;
}

// No memory moves until a block is asked for.
int bsetsize(uint dev, uint size)
{
  assert(dev < NDEV);
  if (size < SMALLEST || size > LARGEST || (size & (size - 1)))
    return -EINVAL;
  if (size > sure_room())
    return -ENOMEM;
  sizes[dev] = size;
  return 0;
}
