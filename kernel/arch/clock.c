#include "arch/clock.h"
#include "arch/current.h"
#include "arch/machine.h"

// Whoever wakes must wait one slice for each thread that never sleeps, and a short job
// wakes many times. An idle hart needs only the ticks.
#define SLICES_PER_TICK 10

// Shared with machine_trap in entry.S.
struct machine_scratch {
  uint64 saved[2];
  uint64 timer_fired;
  uint64 padding;
} machine_scratch[NCPU];

static uint ticks;

uint clock_now(void)
{
  return __atomic_load_n(&ticks, __ATOMIC_RELAXED);
}

// Returns the number of the tick that is under way.
static uint arm_timer(void)
{
  volatile uint64 *deadlines = virtual(CLINT_MTIMECMP);
  uint64 period = machine.timebase / TICK_HZ;
  uint64 step = current->idle ? period : period / SLICES_PER_TICK, now = csr_read(time);
  deadlines[current->hart] = (now / step + 1) * step;
  return now / period;
}

void clock_start(void)
{
  arm_timer();
}

enum clock_event clock_interrupt(void)
{
  csr_clear(sip, 1 << IRQ_SOFTWARE);
  if (!__atomic_exchange_n(&machine_scratch[current->hart].timer_fired, 0,
                           __ATOMIC_SEQ_CST))
    return KNOCK;

  uint now = arm_timer();
  if (current->hart != 0 || now == ticks)
    return SLICE_ENDS;
  __atomic_store_n(&ticks, now, __ATOMIC_RELAXED);
  return TICK;
}

void knock(int hart)
{
  volatile uint32 *pending = virtual(CLINT_MSIP);
  fence();
  pending[hart] = 1;
}
