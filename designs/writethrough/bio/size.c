// A device's blocks are small or large. pool.c gives each buffer room for either.
#include "bio/cache.h"

#define LARGE 4096

static bool large[NDEV];

uint bmemory(void)
{
  return LARGE;
}

uint bsize(uint dev)
{
  return large[dev] ? LARGE : BSIZE;
}

int bsetsize(uint dev, uint size)
{
  if (size != BSIZE && size != LARGE)
    return -EINVAL;
  large[dev] = size == LARGE;
  return 0;
}
