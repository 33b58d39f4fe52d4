// What the file system knows about its use of a buffer. The book's cache ignores these
// hints; a design that can use them replaces this file.
#pragma once

#include "bio/buf.h"

// The owner will only read from here on, and ends with bunshare instead of brelse.
static inline void bshare(struct buf *bp)
{
  (void)bp;
}

static inline void bunshare(struct buf *bp)
{
  brelse(bp);
}

// The owner is about to write this block of a file.
static inline void bbelongs(struct buf *bp, uint inum)
{
  (void)bp, (void)inum;
}

// As bflush, but it may leave out the blocks that do not belong to this file.
static inline int bflush_file(uint dev, uint inum)
{
  (void)inum;
  return bflush(dev);
}
