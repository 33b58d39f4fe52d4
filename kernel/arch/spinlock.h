// A lock for short waits. Its holder runs with interrupts off, so an interrupt handler
// may take it too. Spinlocks nest: interrupts come back on with the release of the last.
#pragma once

#include "lib/base.h"

// Initialise one with its name: {.name = "pages"}.
struct spinlock {
  const char *name;
  struct proc *holder;
  struct spinlock *outer; // the lock that the holder took before this one
};

void acquire(struct spinlock *lock);
void release(struct spinlock *lock);
bool holding(const struct spinlock *lock);
