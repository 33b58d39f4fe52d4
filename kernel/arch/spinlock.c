#include "arch/spinlock.h"
#include "arch/current.h"
#include "arch/lockcount.h"

bool holding(const struct spinlock *lock)
{
  return __atomic_load_n(&lock->holder, __ATOMIC_RELAXED) == current;
}

static bool try_acquire(struct spinlock *lock)
{
  struct proc *nobody = NULL;
  return __atomic_compare_exchange_n(&lock->holder, &nobody, current, false,
                                     __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

void acquire(struct spinlock *lock)
{
  if (!current->held) {
    // Not stored until they are off: a handler that takes a lock sets this field too.
    bool were_on = interrupts_off();
    current->interrupts_were_on = were_on;
  }
  if (holding(lock))
    panic("spinlock \"%s\" acquired twice", lock->name);

  bool contended = false;
  for (; !try_acquire(lock); contended = true)
    while (__atomic_load_n(&lock->holder, __ATOMIC_RELAXED))
      ; // waiting by reading leaves the holder's cache line in peace

  lock->outer = current->held;
  current->held = lock;
  current->held_name = lock->name;
  count_lock(lock->name, contended);
}

void release(struct spinlock *lock)
{
  if (!holding(lock))
    panic("spinlock \"%s\" released but not held", lock->name);

  struct spinlock **link = &current->held;
  while (*link != lock)
    link = &(*link)->outer;
  *link = lock->outer;
  current->held_name = current->held ? current->held->name : NULL;

  __atomic_store_n(&lock->holder, NULL, __ATOMIC_RELEASE);
  if (!current->held && current->interrupts_were_on)
    interrupts_on();
}
