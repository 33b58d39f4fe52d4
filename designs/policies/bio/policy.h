// A replacement policy: four decisions, and the lists that it keeps them in.
//
// A policy hears only of blocks and their uses. freelist.c deals with empty buffers, with
// writes, and with the trace. Every function here runs with bcache.lock, and none sleeps.
#pragma once

#include "bio/cache.h"

struct block {
  uint dev, blkno;
};

static inline struct block block_in(const struct buf *bp)
{
  return (struct block){bp->dev, bp->blkno};
}

// ---- What a policy defines ----
//
// It also names its lists, which are numbered from 1, after the list of empty buffers:
//
//   const char blist_names[] = "free young old";

// A block has come into the pool. Put its buffer on a list. bp->policy is 0, and yours.
void policy_admit(struct buf *bp);

// The block has been used again. The cache's own writes are not uses, and a read-ahead
// and the first request for its block are one use together.
void policy_hit(struct buf *bp);

// Chooses the buffer that will make room for `wanted`, but evicts nothing: a delayed
// write keeps its block until it is written. The buffer must be evictable, and at least
// one is. geteblk wants no block, so for it `wanted` means nothing.
struct buf *policy_victim(struct block wanted);

// The block is leaving the pool, and its buffer will be taken off its list. It is either
// a victim, or has lost B_VALID because it was freed or could not be read or written.
void policy_evict(struct buf *bp);

// ---- freelist.c ----

// False if the buffer is busy or locked, or if its last write failed.
bool evictable(const struct buf *bp);

// For policy_evict: is this a victim whose block was asked for, and not only read ahead?
bool is_used_victim(const struct buf *bp);

// ---- lists.c: a buffer keeps its place while it is busy or locked ----

#define MAX_LISTS 4 // with list 0, which is not the policy's

// These move the buffer from wherever it is. A `place` of NULL is the start of the list.
void put_last(int list, struct buf *bp);
void put_after(int list, struct buf *place, struct buf *bp);

int list_of(const struct buf *bp);
uint length_of(int list);

// These return NULL if there is no such buffer.
struct buf *first_on(int list);
struct buf *first_evictable(int list);
struct buf *next_of(const struct buf *bp);
struct buf *previous_of(const struct buf *bp);

// ---- ghosts.c: a ghost is the name of a block that has left the pool ----
//
// Ghosts have lists of their own, also numbered from 1, with the oldest first. There is
// room for one more ghost than there are buffers. After that, the longest list loses one.

void ghost_add(int list, struct block block);
void ghost_remove(struct block block);
void ghost_trim(int list, uint most); // drops the oldest
int ghost_list(struct block block);   // 0 if it has no ghost
uint ghost_count(int list);
