// Why the last call into the library failed.

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "image.h"

static char reason[2048];

// Record a reason, which may quote the previous one, and return false.
bool fail(const char *format, ...)
{
  char text[sizeof(reason)] = "";
  va_list args;
  va_start(args, format);
  vsnprintf(text, sizeof(text), format, args);
  va_end(args);
  memcpy(reason, text, sizeof(reason));
  return false;
}

// Say what the last failure was about, and return false.
bool fail_in(const char *subject)
{
  return fail("%s: %s", subject, failure());
}

const char *failure(void)
{
  return reason;
}

// End the program if an allocation failed. Nothing has been saved, so that is safe.
void *must_exist(void *memory)
{
  if (!memory) {
    fputs("out of memory\n", stderr);
    exit(8); // fsck's "operational error"
  }
  return memory;
}

// Return zeroed memory.
void *must_allocate(size_t count, size_t size)
{
  return must_exist(calloc(count ? count : 1, size));
}
