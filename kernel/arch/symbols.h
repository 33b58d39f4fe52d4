// Where each of the kernel's functions begins, in address order. symbols.awk writes this.
#pragma once

#include "lib/base.h"

extern const struct symbol {
  uint64 address;
  const char *name;
} symbols[], symbols_end[];
