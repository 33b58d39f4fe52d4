// Counting the uses of locks, by their names.
#pragma once

#include "lib/base.h"
#include "lockstat.h"

extern bool counting_locks; // until someone asks, a lock pays only for a look at this
void lockcount_add(const char *name, bool contended);

static inline void count_lock(const char *name, bool contended)
{
  if (__atomic_load_n(&counting_locks, __ATOMIC_RELAXED))
    lockcount_add(name, contended);
}

// Starts the counting, and gives the totals so far. Returns how many names there are.
int lockcount_totals(struct lockstat totals[LOCK_NAMES]);
