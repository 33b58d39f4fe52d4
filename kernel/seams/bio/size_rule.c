// Which block sizes the pool can serve. The book's buffers are all alike, so only one.
#include "bio/cache.h"
#include "bio/size.h"

int bsize_allowed(uint size)
{
  return size == BSIZE ? 0 : -EINVAL;
}
