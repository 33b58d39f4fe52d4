// What this folder's files tell one another. A policy needs none of it.
#pragma once

#include "bio/policy.h"

#define EMPTY 0 // the list of free buffers that have no valid data: bcache.free

// What is known of each buffer, beside its header.
struct standing {
  struct list written; // its place among the victims that case 3 has written
  struct buf *bp;
  int list;
  bool hit; // its owner found the block in the pool
};

// lists.c
void lists_init(void);
struct standing *standing_of(const struct buf *bp);
void take_off(struct buf *bp);

// ghosts.c
void ghosts_init(void);

// freelist.c: what hash.c has seen
void block_sought(struct block block);
void block_arrived(struct buf *bp);
