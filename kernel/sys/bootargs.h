// The boot arguments: words of the form name=number, from QEMU's -append.
#pragma once

#include "lib/base.h"

struct bootargs {
  uint nbuf;  // buffers in the pool
  uint nhash; // hash queues
  uint trace; // room for this many events
};

// A bad word is named on the console, and its default used.
struct bootargs read_bootargs(void);
