// Sleepers hang on queues hashed by channel, so a wakeup looks at few of them.
#include "proc/sleep.h"
#include "proc/sched.h"

#define NQUEUE 61 // a prime, since channels are addresses at regular strides

static struct list queues[NQUEUE];

void (*sleep_watcher)(const struct proc *sleeper, bool woken);

void sleep_init(void)
{
  for (int i = 0; i < NQUEUE; i++)
    list_init(&queues[i]);
}

static struct list *queue_for(const void *channel)
{
  return &queues[(uint64)channel % NQUEUE];
}

static void watch(const struct proc *sleeper, bool woken)
{
  void (*watcher)(const struct proc *, bool) =
      __atomic_load_n(&sleep_watcher, __ATOMIC_RELAXED);
  if (watcher)
    watcher(sleeper, woken);
}

static void check_may_sleep(const struct spinlock *lock)
{
  if (current->in_interrupt)
    panic("sleep in an interrupt handler, with spinlock \"%s\"", lock->name);
  if (!holding(lock))
    panic("sleep without holding spinlock \"%s\"", lock->name);
  const struct spinlock *other = current->held == lock ? lock->outer : current->held;
  if (other)
    panic("sleep while holding spinlock \"%s\"", other->name);
}

static void block(const void *channel, struct spinlock *lock, bool killable)
{
  check_may_sleep(lock);
  bool separate = lock != &proc_lock;
  if (separate)
    acquire(&proc_lock);

  if (!(killable && current->killed)) {
    current->state = SLEEPING;
    current->channel = channel;
    current->killable = killable;
    current->gave_up = lock->name;
    watch(current, false);
    list_push_tail(queue_for(channel), &current->queue);
  }
  // Only now can a waker get `lock`, and it will find us on the queue.
  if (separate)
    release(lock);
  if (current->state == SLEEPING)
    schedule();

  if (separate) {
    release(&proc_lock);
    acquire(lock);
  }
}

void sleep(const void *channel, struct spinlock *lock)
{
  block(channel, lock, false);
}

int sleep_killable(const void *channel, struct spinlock *lock)
{
  block(channel, lock, true);
  return current->killed ? -EINTR : 0;
}

void wake(struct proc *sleeper)
{
  watch(sleeper, true);
  make_runnable(sleeper);
}

void wakeup_locked(const void *channel)
{
  list_for_each (p, queue_for(channel), struct proc, queue)
    if (p->channel == channel)
      wake(p);
}

void wakeup(const void *channel)
{
  // The caller's lock keeps new sleepers off this channel, so an empty queue is final.
  if (list_empty(queue_for(channel)))
    return;
  acquire(&proc_lock);
  wakeup_locked(channel);
  release(&proc_lock);
}
