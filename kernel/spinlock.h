// For xv6 programs, which include this on their way to file.h. No call takes such a lock.
// The kernel's own spinlock is in proc/spinlock.h.
#pragma once

#include "types.h"

struct spinlock {
  uint locked;
  char *name;
  struct cpu *cpu;
};
