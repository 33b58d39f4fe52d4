// How often each lock has been taken, as the command lockstat sees it.
#pragma once

#include "types.h"

#define LOCK_NAMES 64 // at most so many are told apart

// For all the locks that have one name, such as every inode's.
struct lockstat {
  char name[24];
  uint64 acquired;
  uint64 contended; // the times that it was held by another, and had to be waited for
};

// bctl(BCTL_LOCKSTAT, LOCK_NAMES, struct lockstat[LOCK_NAMES]) returns how many it filled
// in. Counting begins at the first such call, and lasts until the next boot. It has no
// system call of its own, because every unused number belongs to coursework.
#define BCTL_LOCKSTAT 15
