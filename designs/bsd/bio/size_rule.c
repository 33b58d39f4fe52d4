// The block sizes that the pool can serve: a power of two, from 512 to 8,192.
#include "bio/bsd.h"

// The journal may keep this many buffers locked until its next commit, or half of a
// larger pool. That can be an hour away, so a block must fit in what is left. Only the
// checker has pools below MIN_NBUF, and it has no journal.
#define JOURNAL_SHARE (MIN_NBUF - 4)

int bsize_allowed(uint size)
{
  uint room = bcache.nbuf - (bcache.nbuf < MIN_NBUF ? 0 : JOURNAL_SHARE);

  if (size < MIN_BLOCK || size > MAX_BLOCK || (size & (size - 1)) != 0)
    return -EINVAL;
  if (clusters_in(size) > room)
    return -ENOMEM;
  return 0;
}
