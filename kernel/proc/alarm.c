// Sleeping for a time. Each tick wakes every sleeper, to look at the clock again.
#include "arch/clock.h"
#include "proc/sched.h"
#include "proc/sleep.h"

static struct spinlock clock_lock = {.name = "clock"};

int clock_sleep(uint duration)
{
  int error = 0;
  acquire(&clock_lock);
  for (uint start = clock_now(); clock_now() - start < duration && !error;)
    error = sleep_killable(&clock_lock, &clock_lock);
  release(&clock_lock);
  return error;
}

// A sleeper that saw the old time holds the lock until it is asleep, so none is missed.
void wake_clock_sleepers(void)
{
  acquire(&clock_lock);
  wakeup(&clock_lock);
  release(&clock_lock);
}
