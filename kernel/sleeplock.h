// For xv6 programs, which include this on their way to file.h. No call takes such a lock.
// The kernel's own counterpart is in proc/mutex.h.
#pragma once

#include "spinlock.h"

struct sleeplock {
  uint locked;
  struct spinlock lk;
  char *name;
  int pid;
};
