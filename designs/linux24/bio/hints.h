// What callers know, and this cache makes use of.
#pragma once

#include "bio/buf.h"

// The owner gives up the lock, and keeps its count: it may read the data until bunshare.
// Others can get the buffer meanwhile, even to change it, but it is not reused.
void bshare(struct buf *bp);
void bunshare(struct buf *bp);

// The owner is about to write this block of a file.
void bbelongs(struct buf *bp, uint inum);

// As bflush, but it writes only the blocks that belong to this file.
int bflush_file(uint dev, uint inum);
