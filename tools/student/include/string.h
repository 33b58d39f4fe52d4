// Stands in for the C library's header: the kernel's string functions, and two more.
#pragma once

#include "lib/string.h"

static inline void *memmove(void *to, const void *from, size_t count)
{
  for (size_t done = 0; done < count; done++) {
    size_t at = (uint64)to < (uint64)from ? done : count - 1 - done;
    ((uchar *)to)[at] = ((const uchar *)from)[at];
  }
  return to;
}

static inline int memcmp(const void *a, const void *b, size_t count)
{
  const uchar *one = a, *other = b;

  for (size_t at = 0; at < count; at++)
    if (one[at] != other[at])
      return one[at] - other[at];
  return 0;
}
