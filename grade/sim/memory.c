#include <sanitizer/asan_interface.h>

#include "memory.h"

#define RED_ZONE 64

// The bounds of the section that gather.awk makes.
#ifdef __MACH__
extern char variables[] __asm__("section$start$__DATA$cache_variables");
extern char variables_end[] __asm__("section$end$__DATA$cache_variables");
#else
extern char variables[] __asm__("__start_cache_variables");
extern char variables_end[] __asm__("__stop_cache_variables");
#endif

_Alignas(64) static char arena[SHARED_BYTES - sizeof bcache];
static size_t used;

// Not memcpy, which would object to the red zones between the variables.
__attribute__((no_sanitize("address", "undefined"))) static void
copy_bytes(volatile char *to, const char *from, size_t size)
{
  typedef uint64 __attribute__((aligned(1))) word;
  size_t at = 0;
  for (; at + sizeof(word) <= size; at += sizeof(word))
    *(volatile word *)(to + at) = *(const word *)(from + at);
  for (; at < size; at++)
    to[at] = from[at];
}

static void reset_variables(void)
{
  static char *saved;
  size_t size = (size_t)variables_end - (size_t)variables;

  if (saved) {
    copy_bytes(variables, saved, size);
    return;
  }
  saved = malloc(size);
  if (!saved)
    refuse("out of memory");
  copy_bytes(saved, variables, size);
}

void memory_reset(void)
{
  reset_variables();
  __asan_poison_memory_region(arena, used ? used : sizeof arena);
  used = 0;
}

void *alloc_forever(size_t bytes)
{
  size_t start = DIV_ROUND_UP(used, RED_ZONE) * RED_ZONE + RED_ZONE;
  if (start + bytes > sizeof arena)
    return NULL;
  used = start + bytes;
  __asan_unpoison_memory_region(arena + start, bytes);
  return memset(arena + start, 0xa5, bytes);
}

long memory_offset(const void *address)
{
  size_t in_arena = (size_t)address - (size_t)arena;
  size_t in_bcache = (size_t)address - (size_t)&bcache;
  if (in_arena < sizeof arena)
    return (long)in_arena;
  return in_bcache < sizeof bcache ? (long)(sizeof arena + in_bcache) : -1;
}
