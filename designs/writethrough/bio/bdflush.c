// No write is delayed, so there is no flusher to wake. queue.c has the thread instead.
#include "bio/cache.h"

void bdflush_check(bool shortage)
{
  (void)shortage;
}

void bdflush_wake(void)
{
}
