// Counts how often each waiter is overtaken, from outside the code that decides it, and
// prints the worst at power-off. A thread waits from its first sleep inside a call.
#include "fs/journal.h"
#include "proc/proc.h"

#define MOST_THREADS (2 * NPROC)

void __real_sleep(const void *channel, struct spinlock *lock);
int __real_sleep_killable(const void *channel, struct spinlock *lock);
void __real_mutex_lock(struct mutex *mutex);
int __real_mutex_lock_killable(struct mutex *mutex);
int __real_begin_op(struct op *op, struct volume *vol, uint blocks);
uint __real_journal_close(struct volume *vol);
_Noreturn void __real_power_off(int status);

struct score {
  uint waits;
  uint jumps;  // threads that were served before one that had waited longer
  uint passes; // the most turns, or commits, that went by while one was first in line
};

static struct spinlock lock = {.name = "referee"};
static struct score mutexes, journals;
static uint64 arrivals;

static struct call {
  const struct proc *thread;
  const void *wanted; // a mutex, or a volume
  uint64 arrival;     // 0 until it sleeps
  uint passes;
} calls[MOST_THREADS];
static uint used;

static struct call *my_call(void)
{
  for (struct call *call = calls; call < calls + used; call++)
    if (call->thread == current)
      return call;
  assert(used < MOST_THREADS);
  calls[used].thread = current;
  return &calls[used++];
}

static void begin(const void *wanted)
{
  acquire(&lock);
  *my_call() = (struct call){.thread = current, .wanted = wanted};
  release(&lock);
}

static void note_sleep(void)
{
  acquire(&lock);
  struct call *me = my_call();
  if (me->wanted && !me->arrival)
    me->arrival = ++arrivals;
  release(&lock);
}

// NULL also if one has been killed, and so may or may not have left the line.
static struct call *first_waiting_for(const void *wanted)
{
  struct call *first = NULL;
  for (struct call *call = calls; call < calls + used; call++) {
    if (call->wanted != wanted || !call->arrival)
      continue;
    if (call->thread->killed)
      return NULL;
    if (!first || call->arrival < first->arrival)
      first = call;
  }
  return first;
}

static void pass(struct score *score, struct call *waiter)
{
  waiter->passes++;
  score->passes = MAX(score->passes, waiter->passes);
}

static void end_lock(bool got_it)
{
  acquire(&lock);
  struct call *me = my_call(), *first = first_waiting_for(me->wanted);
  if (got_it && first && first != me) {
    mutexes.jumps += me->arrival != 0;
    pass(&mutexes, first);
  }
  mutexes.waits += me->arrival != 0;
  me->wanted = NULL;
  release(&lock);
}

void __wrap_sleep(const void *channel, struct spinlock *held)
{
  note_sleep();
  __real_sleep(channel, held);
}

int __wrap_sleep_killable(const void *channel, struct spinlock *held)
{
  note_sleep();
  return __real_sleep_killable(channel, held);
}

void __wrap_mutex_lock(struct mutex *mutex)
{
  begin(mutex);
  __real_mutex_lock(mutex);
  end_lock(true);
}

int __wrap_mutex_lock_killable(struct mutex *mutex)
{
  begin(mutex);
  int error = __real_mutex_lock_killable(mutex);
  end_lock(!error);
  return error;
}

// Many may be let in at once, and run in any order. Only one that still sleeps was
// passed.
int __wrap_begin_op(struct op *op, struct volume *vol, uint blocks)
{
  begin(vol);
  uint64 before = __atomic_load_n(&arrivals, __ATOMIC_SEQ_CST);
  int error = __real_begin_op(op, vol, blocks);

  acquire(&lock);
  struct call *me = my_call();
  for (struct call *other = calls; other < calls + used; other++)
    if (other->wanted == vol && other->arrival && other->thread->state == SLEEPING)
      journals.jumps += !error && other->arrival <= (me->arrival ? me->arrival : before);
  journals.waits += me->arrival != 0;
  me->wanted = NULL;
  release(&lock);
  return error;
}

uint __wrap_journal_close(struct volume *vol)
{
  uint locked = __real_journal_close(vol);

  acquire(&lock);
  struct call *first = first_waiting_for(vol);
  if (first)
    pass(&journals, first);
  release(&lock);
  return locked;
}

_Noreturn void __wrap_power_off(int status)
{
  printf("referee: mutex waits %u jumps %u passes %u\n", mutexes.waits, mutexes.jumps,
         mutexes.passes);
  printf("referee: journal waits %u jumps %u passes %u\n", journals.waits, journals.jumps,
         journals.passes);
  __real_power_off(status);
}
