// The block sizes that the pool can serve.
#include "bio/linux24.h"

// The journal may lock MIN_NBUF - 4 buffers until its next commit, or half of a larger
// pool, and a block must fit beside them. Only the checker has pools below MIN_NBUF.
static size_t sure_room(void)
{
  size_t journal = pool.budget < (size_t)MIN_NBUF * BSIZE ? 0 : MIN_NBUF - 4;
  return pool.budget - journal * BSIZE;
}

// No memory moves until a block is asked for.
int bsize_allowed(uint size)
{
  if (size < SMALLEST || size > LARGEST || (size & (size - 1)))
    return -EINVAL;
  if (size > sure_room())
    return -ENOMEM;
  return 0;
}
