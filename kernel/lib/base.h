// What every kernel file needs. Failures inside the kernel are negative errno values.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "../errno.h"
#include "../types.h"

#define MIN(a, b)           ((a) < (b) ? (a) : (b))
#define MAX(a, b)           ((a) > (b) ? (a) : (b))
#define DIV_ROUND_UP(n, by) (((n) + (by)-1) / (by))
#define LENGTH(array)       (sizeof(array) / sizeof((array)[0]))

// For what one hart keeps changing. If another's data shared its line of the processor's
// cache, that line would go back and forth between them as if it were a contended lock.
#define OWN_CACHE_LINE __attribute__((aligned(64)))

// The kernel defines these in arch/. The simulator and the replayer have their own.
void printf(const char *format, ...) __attribute__((format(__printf__, 1, 2)));

// For a broken kernel invariant only: never for a bad disk, image or argument.
#define panic(...) panic_at(__FILE__, __LINE__, __VA_ARGS__)
_Noreturn void panic_at(const char *file, int line, const char *format, ...)
    __attribute__((format(__printf__, 3, 4)));

#define assert(condition)                                                                \
  ((condition) ? (void)0 : panic("assertion failed: %s", #condition))
