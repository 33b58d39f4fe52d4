// lockstat COMMAND [ARGUMENT...]: run a command, and print how often each kind of lock
// was taken meanwhile, and how often it had to be waited for. The most contended come
// first.

#include "kernel/lockstat.h"
#include "kernel/syscall.h"
#include "user/bio6.h"
#include "user/lib/run.h"

// The library's bctl has no third argument.
static int sample(struct lockstat *locks)
{
  register long result __asm__("a0") = BCTL_LOCKSTAT;
  register long room __asm__("a1") = LOCK_NAMES;
  register struct lockstat *to __asm__("a2") = locks;
  register long number __asm__("a7") = SYS_bctl;
  __asm__ volatile("ecall" : "+r"(result), "+r"(room) : "r"(to), "r"(number) : "memory");
  if (result < 0)
    die("cannot read the counts");
  return (int)result;
}

static void subtract(struct lockstat *lock, const struct lockstat *earlier, int count)
{
  for (const struct lockstat *old = earlier; old < earlier + count; old++) {
    if (strcmp(old->name, lock->name) == 0) {
      lock->acquired -= old->acquired;
      lock->contended -= old->contended;
    }
  }
}

static bool is_busier(const struct lockstat *a, const struct lockstat *b)
{
  return a->contended != b->contended ? a->contended > b->contended
                                      : a->acquired > b->acquired;
}

// Prints the busiest, and clears it. False if none is left.
static bool print_next(struct lockstat *locks, int count)
{
  struct lockstat *busiest = locks;

  for (struct lockstat *lock = locks; lock < locks + count; lock++)
    if (is_busier(lock, busiest))
      busiest = lock;
  if (count == 0 || busiest->acquired == 0)
    return false;
  outputf("%10lu %10lu  %s\n", busiest->acquired, busiest->contended, busiest->name);
  busiest->acquired = busiest->contended = 0;
  return true;
}

int main(int argc, char **argv)
{
  static struct lockstat before[LOCK_NAMES], after[LOCK_NAMES];

  if (argc < 2)
    usage("COMMAND [ARGUMENT...]");
  int known = sample(before);
  int status = run_command(argv + 1);
  int count = sample(after);

  for (int i = 0; i < count; i++)
    subtract(&after[i], before, known);
  outputf("%10s %10s  %s\n", "acquired", "contended", "lock");
  while (print_next(after, count))
    ;
  return status;
}
