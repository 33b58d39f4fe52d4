// Block sizes. The book's buffers are all alike, so there is only one.
#include "bio/cache.h"

uint bmemory(void)
{
  return BSIZE;
}

uint bsize(uint dev)
{
  assert(dev < NDEV);
  return BSIZE;
}

int bsetsize(uint dev, uint size)
{
  return size == bsize(dev) ? 0 : -EINVAL;
}
