// Stands in for a header of the C library's. The kernel has its own printf, assert and
// error numbers, and no more of that library, so names such as `read` stay free.
#include <stdint.h>

#include "lib/base.h"

#define static_assert _Static_assert
