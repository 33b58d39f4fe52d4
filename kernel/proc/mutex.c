#include "proc/mutex.h"
#include "arch/lockcount.h"
#include "proc/sched.h"
#include "proc/sleep.h"

// Sleeping and being woken costs about as much as this many looks at the owner.
#define SPIN_LIMIT 4000

static struct proc *owner_of(const struct mutex *mutex)
{
  return __atomic_load_n(&mutex->owner, __ATOMIC_RELAXED);
}

bool mutex_held(const struct mutex *mutex)
{
  return owner_of(mutex) == current;
}

static bool try_lock(struct mutex *mutex)
{
  struct proc *nobody = NULL;
  return __atomic_compare_exchange_n(&mutex->owner, &nobody, current, false,
                                     __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

// An owner that is running on another hart will probably be done in a moment.
static bool try_for_a_while(struct mutex *mutex)
{
  for (int i = 0; i < SPIN_LIMIT; i++) {
    const struct proc *owner = owner_of(mutex);
    if (!owner && try_lock(mutex))
      return true;
    if (owner && __atomic_load_n(&owner->state, __ATOMIC_RELAXED) != RUNNING)
      break;
  }
  return false;
}

static struct proc *first_in_line(const struct mutex *mutex)
{
  return __atomic_load_n(&mutex->first, __ATOMIC_SEQ_CST);
}

// The link that points to the thread, or for NULL the end of the line.
static struct proc **place_of(struct mutex *mutex, const struct proc *thread)
{
  struct proc **link = &mutex->first;
  while (*link != thread)
    link = &(*link)->behind;
  return link;
}

static void wake_first(const struct mutex *mutex)
{
  if (mutex->first && mutex->first->state == SLEEPING)
    wake(mutex->first);
}

static void leave_line(struct mutex *mutex, const struct proc *thread)
{
  if (thread == mutex->first)
    mutex->overtakes = 0;
  __atomic_store_n(place_of(mutex, thread), thread->behind, __ATOMIC_SEQ_CST);
}

// One turn of waiting, with proc_lock. If the first in line is woken only to find that
// someone has been quicker, it does not let that happen again.
static void wait_a_turn(struct mutex *mutex, bool killable)
{
  if (killable)
    sleep_killable(mutex, &proc_lock);
  else
    sleep(mutex, &proc_lock);
  if (mutex->first == current)
    mutex->overtakes = MUTEX_OVERTAKES;
}

// We join the line and then try; the owner unlocks and then looks at the line. So either
// our try succeeds or the owner wakes us.
static int wait_in_line(struct mutex *mutex, bool killable)
{
  acquire(&proc_lock);
  current->behind = NULL;
  __atomic_store_n(place_of(mutex, NULL), current, __ATOMIC_SEQ_CST);
  while (!mutex_held(mutex)) {
    if (mutex->first == current && try_lock(mutex)) {
      leave_line(mutex, current);
    } else if (killable && current->killed) {
      leave_line(mutex, current);
      wake_first(mutex); // in case a wakeup was spent on us
      break;
    } else {
      wait_a_turn(mutex, killable);
    }
  }
  release(&proc_lock);
  return mutex_held(mutex) ? 0 : -EINTR;
}

// The slow paths are kept apart, so that the usual ones have no registers to save.
static __attribute__((noinline)) int contend(struct mutex *mutex, bool killable)
{
  assert(!mutex_held(mutex));
  return try_for_a_while(mutex) ? 0 : wait_in_line(mutex, killable);
}

static int lock(struct mutex *mutex, bool killable)
{
  if (current->held)
    panic("mutex_lock may sleep, while holding spinlock \"%s\"", current->held->name);
  bool contended = !try_lock(mutex);
  count_lock(mutex->name, contended);
  return contended ? contend(mutex, killable) : 0;
}

void mutex_lock(struct mutex *mutex)
{
  lock(mutex, false);
}

int mutex_lock_killable(struct mutex *mutex)
{
  return lock(mutex, true);
}

// Wakes the first in line: to be the owner, if it has been patient enough, or to try.
static __attribute__((noinline)) void pass_on(struct mutex *mutex)
{
  acquire(&proc_lock);
  struct proc *heir = mutex->overtakes++ >= MUTEX_OVERTAKES ? mutex->first : NULL;
  wake_first(mutex);
  if (heir)
    leave_line(mutex, heir);
  __atomic_store_n(&mutex->owner, heir, __ATOMIC_SEQ_CST);
  release(&proc_lock);
}

static __attribute__((noinline)) void wake_latecomer(struct mutex *mutex)
{
  acquire(&proc_lock);
  wake_first(mutex);
  release(&proc_lock);
}

void mutex_unlock(struct mutex *mutex)
{
  assert(mutex_held(mutex));
  if (first_in_line(mutex)) {
    pass_on(mutex);
    return;
  }
  __atomic_store_n(&mutex->owner, NULL, __ATOMIC_SEQ_CST);
  if (first_in_line(mutex))
    wake_latecomer(mutex);
}
