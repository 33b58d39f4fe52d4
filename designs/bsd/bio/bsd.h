// What the 4.3BSD design adds to cache.h.
//
// The pool's memory is a row of clusters, as many as there are headers. Every cluster
// belongs to one buffer. A buffer has 1, 2, 4 or 8 in a row, starting at a multiple of
// that number, or else none:
//
//   cluster  0   1   2   3   4   5   6   7
//   buffer  [b6][b1][b2][b0][b4            ]    on the empty list: b3 b5 b7
//
// A *spare* is a free buffer that has memory but holds no block.
#pragma once

#include "bio/cache.h"

#define CLUSTER   BSIZE
#define MIN_BLOCK 512 // a sector; it still takes a whole cluster
#define MAX_BLOCK 8192
#define BUFHSZ    63 // hash chains, however large the pool; a small one may ask for fewer

static inline uint clusters_in(uint size)
{
  return DIV_ROUND_UP(size, CLUSTER);
}

// Every function from here on needs bcache.lock.

// lists.c: a buffer that is not busy is on one of these.
enum { BQ_LOCKED, BQ_AGE, BQ_LRU, BQ_EMPTY, NLISTS };

// freelist.c
int list_for(const struct buf *bp);
struct buf *freelist_next(const struct buf *bp);

// hash.c
void hash_to_front(struct buf *bp);

// pool.c
uint first_cluster(const struct buf *bp);
struct buf *cluster_owner(uint cluster);
void set_memory(struct buf *bp, uint cluster, uint size);

// allocbuf.c: returns a clean buffer of this size, which stays on its list. It never
// sleeps. If it cannot go on, it returns NULL and sets *obstacle: to a delayed write that
// must be written, to a busy buffer that must be released, or to NULL if too little is
// free.
struct buf *allocbuf(uint size, struct buf **obstacle);

// getnewbuf.c: these claim a buffer for a block that is not in the pool, or for no block
// if `dev` is NODEV. The first gives NULL if the block arrived while it slept, and the
// second if it would have to wait.
struct buf *getnewbuf(uint dev, uint blkno);
struct buf *getnewbuf_nowait(uint dev);
