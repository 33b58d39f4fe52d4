// Each device's block size. It changes only while nobody uses the device, so no lock.
#include "bio/size.h"
#include "bio/cache.h"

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

int bsetsize(uint dev, uint size)
{
  assert(dev < NDEV);
  int error = bsize_allowed(size);
  if (!error)
    sizes[dev] = size;
  return error;
}
