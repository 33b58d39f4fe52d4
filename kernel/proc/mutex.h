// A lock for long waits: its holder may sleep. All zeroes is an unlocked mutex.
//
// Waiters stand in line. Handing the mutex to the first at every unlock would be fair,
// but it would lie idle until that thread ran, and all its users would queue up for good.
// So a running thread may take it in between, but only MUTEX_OVERTAKES times in a row.
#pragma once

#include "lib/base.h"

#define MUTEX_OVERTAKES 32

struct mutex {
  struct proc *owner;

  // Guarded by proc_lock.
  struct proc *first; // in line; the others follow by their `behind`
  uint overtakes;     // of that thread

  const char *name; // for lockstat; it may be NULL
};

void mutex_lock(struct mutex *mutex);
int mutex_lock_killable(struct mutex *mutex); // -EINTR if killed while waiting
void mutex_unlock(struct mutex *mutex);
bool mutex_held(const struct mutex *mutex);
