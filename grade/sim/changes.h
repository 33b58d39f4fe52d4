// What has happened to the pool, one buffer at a time, as a trace needs it. The changes
// come from comparing states, so they are true of any code.
#pragma once

#include "sim.h"

// Each buffer's `_after` fields form one order for each queue and list, even in a cache
// whose own links are broken.
struct pool {
  int nbuf;
  struct bufinfo buffers[MAX_BUFFERS];
};

void pool_take(struct pool *pool);

// Brings `shown` up to date. Fills `changes` with new states of buffers, which do the
// same if they are applied in order, and returns how many. Unless `first` is BUF_NONE,
// they begin with that buffer's, changed or not.
int catch_up(struct pool *shown, int first, struct bufinfo *changes);
