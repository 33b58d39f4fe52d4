// The kernel's spinlocks, sleep and wakeup, as the cache finds them here.
#include <stdarg.h>

#include "fiber.h"
#include "keep.h"
#include "memory.h"
#include "open.h"
#include "races.h"
#include "run.h"
#include "story.h"
#include "view.h"

#define STEP_ACCESSES 100000L // in one step, on a small pool

struct proc threads[MAX_THREADS];
struct proc *running;
int locks_held;
uint ticks;
long accesses_left;

static struct proc setup;
static int nprocesses;
static void (*invoke_now)(void);
static struct callers callers[MAX_THREADS + 1]; // setup's are first

#define SEEN_AT_CALLER() (running->pc = __builtin_return_address(0))

struct proc *thread_after(struct proc *thread)
{
  int id = thread ? thread->id + 1 : 0;
  if (id == nprocesses)
    id = MAX_PROCESSES;
  return id < MAX_THREADS ? &threads[id] : NULL;
}

// A step may well go through a table. On a large pool it may look at every buffer, and
// again for each of many blocks.
static void allow_accesses(long nbuf)
{
  accesses_left = STEP_ACCESSES + 4 * (long)memory_of_variables() +
                  (nbuf > MAX_BUFFERS ? nbuf * (4000 + 4 * nbuf) : 0);
}

void threads_reset(int count)
{
  for (int id = 0; id < MAX_THREADS; id++) {
    threads[id].id = id;
    threads[id].state = FINISHED;
  }
  nprocesses = count;
  locks_held = 0;
  ticks = 0;
  setup = (struct proc){.name = "binit", .id = NOBODY};
  running = &setup;
  callers[0].count = 0;
  allow_accesses(MAX_POOL);
}

void threads_end_setup(void)
{
  running = NULL;
}

static void describe_call(const struct proc *thread)
{
  keep_apart(thread->state | thread->nlocks << 8 | thread->just_called << 16);
  keep_apart(thread->state == RUNNABLE ? 0 : (size_t)thread->lock);
  keep_apart(thread->state == ASLEEP ? (size_t)thread->channel : 0);
  keep_apart((size_t)thread->call);
}

void threads_state(void)
{
  KEEP(locks_held);
  for_each_thread (thread) {
    KEEP_ASIDE(thread->state);
    if (thread->state == FINISHED)
      continue;
    KEEP_ASIDE(*thread);
    keep_apart(thread->id);
    if (in_call(thread)) {
      describe_call(thread);
      fiber_state(thread->id);
    } else {
      keep_apart(thread->process->open ? (int)verb_before(thread) : thread->next_call);
    }
  }
}

void thread_start(struct proc *thread, const char *name)
{
  *thread = (struct proc){.state = BETWEEN_CALLS, .id = thread->id, .name = name};
}

bool thread_can_run(const struct proc *thread)
{
  return thread->state == BETWEEN_CALLS || thread->state == RUNNABLE ||
         (thread->state == AT_LOCK && !thread->lock->holder);
}

uint processes_waiting(void)
{
  uint waiting = 0;
  for (int id = 0; id < nprocesses; id++)
    waiting |= (in_call(&threads[id]) && threads[id].call->verb != BDFLUSH) << id;
  return waiting;
}

void thread_pause(int state)
{
  running->state = state;
  fiber_sweep();
  fiber_switch(SCHEDULER);
}

void thread_enter(const struct call *call)
{
  running->call = call;
  running->pc = NULL;
  running->just_called = true;
  callers[running->id + 1].count = 0;
  tell("calls %s", call_name(call));
}

static void body(void)
{
  running->state = RUNNABLE; // in a call, and able to go on
  invoke_now();
  thread_pause(BETWEEN_CALLS);
}

// What is below `live` on the running thread's stack is gone, as of the return at `pc`.
static void check_records(const char *live, const void *pc)
{
  const struct variable *list = memory_linked_to(fiber_bottom(running->id), live);

  if (!list)
    return;
  running->pc = pc;
  broken(NO_CRASH,
         "%s returns from a function whose local record is still linked to `%s`.",
         running->name, variable_name(list));
}

static void check_return(void)
{
  tell_changes();
  if (running->nlocks > 0)
    broken(LOCK_USE, "%s returns from %s with a spinlock still held.", running->name,
           call_name(running->call));
  check_records(fiber_top(running->id), running->pc);
}

void thread_go_on(void (*invoke)(void))
{
  if (!in_call(running)) {
    invoke_now = invoke;
    fiber_restart(running->id, body);
  }
  allow_accesses(view_count());
  fiber_switch(running->id);
  if (!in_call(running))
    check_return();
}

const struct callers *callers_of(const struct proc *thread)
{
  return &callers[thread->id + 1];
}

void thread_note_caller(const void *pc, const char *frame)
{
  struct callers *own = &callers[running->id + 1];
  if (own->count < (int)LENGTH(own->pcs)) {
    own->pcs[own->count] = pc;
    own->frames[own->count] = frame;
  }
  own->count++;
}

// The search sees a record that is left behind only later, when its place has been
// reused.
void thread_note_return(const void *pc)
{
  struct callers *own = &callers[running->id + 1];

  if (rerunning && running != &setup && own->count <= (int)LENGTH(own->frames))
    check_records(own->count > 1 ? own->frames[own->count - 2] : fiber_top(running->id),
                  pc);
  own->count -= own->count > 0; // a story may begin in the middle of a call
}

bool holding(const struct spinlock *lock)
{
  return lock->holder && lock->holder == running;
}

static void take(struct spinlock *lock)
{
  memory_will_change(lock, sizeof *lock);
  lock->holder = running;
  running->nlocks++;
  locks_held++;
  races_receive(lock);
}

static void let_go(struct spinlock *lock)
{
  tell_changes();
  races_send(lock);
  lock->holder = NULL;
  running->nlocks--;
  locks_held--;
}

__attribute__((noinline)) static void wait_and_take(struct spinlock *lock)
{
  if (holding(lock))
    broken(LOCK_USE, "%s takes \"%s\", which it already holds.", running->name,
           lock->name);
  tell_changes();
  running->lock = lock;
  if (running != &setup && (!running->just_called || lock->holder))
    thread_pause(AT_LOCK);
  running->just_called = false;
  if (sync_watcher && running != &setup)
    sync_watcher(lock);
  take(lock);
}

void acquire(struct spinlock *lock)
{
  SEEN_AT_CALLER();
  fiber_sweep();
  wait_and_take(lock);
}

void release(struct spinlock *lock)
{
  SEEN_AT_CALLER();
  if (!holding(lock))
    broken(LOCK_USE, "%s releases \"%s\", which it does not hold.", running->name,
           lock->name);
  let_go(lock);
}

const char *channel_name(const struct proc *sleeper)
{
  int index = view_index(sleeper->channel);
  if (index < 0 && sleeper->call->verb == BBARRIER)
    return "the disk";
  if (index < 0)
    return sleeper->call->verb == BDFLUSH ? "work" : "any buffer";
  if (sleeper->channel != view_buffer(index))
    return "the disk";
  return text("block %s", block_name(view_block(index)));
}

__attribute__((noinline)) static void sleep_on(const void *channel, struct spinlock *lock)
{
  if (!running->process)
    broken(MAY_SLEEP, "%s sleeps, but it is not a process.", running->name);
  if (!holding(lock))
    broken(MAY_SLEEP,
           "%s calls sleep without holding \"%s\", so its wakeup can come first.",
           running->name, lock->name);
  if (running->nlocks > 1)
    broken(MAY_SLEEP, "%s sleeps while it holds a second spinlock.", running->name);

  let_go(lock);
  running->channel = channel;
  running->lock = lock;
  running->unset_mark = view_unset_mark(channel);
  tell("sleeps for %s", channel_name(running));
  thread_pause(ASLEEP);
  running->woken = false;
  running->state = RUNNABLE;
  tell("goes on after its sleep");
  take(lock);
}

void kernel_sleep(const void *channel, struct spinlock *lock)
{
  SEEN_AT_CALLER();
  fiber_sweep();
  sleep_on(channel, lock);
}

__attribute__((noinline)) static void wake_sleepers(const void *channel)
{
  if (schedule_version > 1 && running != &setup && !running->just_called &&
      !holding(&bcache.lock))
    thread_pause(RUNNABLE); // it may come late, when the sleeper waits for something else

  bool others_can_run = locks_held == 0;
  for_each_thread (thread) {
    if (thread->state == ASLEEP && thread->channel == channel && thread != running) {
      thread->state = AT_LOCK;
      thread->woken = true;
      tell("wakes %s", thread->name);
    }
    others_can_run |= thread != running && in_call(thread) && thread_can_run(thread);
  }
  if (others_can_run && running != &setup)
    thread_pause(RUNNABLE);
}

void wakeup(const void *channel)
{
  SEEN_AT_CALLER();
  fiber_sweep();
  wake_sleepers(channel);
}

// Some assertions only get there before one of our rules, which says more.
static enum rule rule_asserted(const char *file, const char *message)
{
  if (strstr(message, "failed: holding("))
    return NO_RACE;
  if (strstr(message, "failed: !(bp->flags & B_BUSY)"))
    return ONE_OWNER;
  return strstr(file, "lib/list.") ? WELL_FORMED : ASSERTION;
}

void panic_at(const char *file, int line, const char *format, ...)
{
  char message[256];
  va_list args;
  va_start(args, format);
  vsnprintf(message, sizeof message, format, args);
  va_end(args);

  if (running)
    SEEN_AT_CALLER();
  broken(rule_asserted(file, message), "%s panics at %s:%d: %s.",
         running ? running->name : "The cache", file, line, message);
}

void kernel_printf(const char *format, ...)
{
  char message[256];
  va_list args;
  va_start(args, format);
  vsnprintf(message, sizeof message, format, args);
  va_end(args);
  if (running)
    SEEN_AT_CALLER();
  tell("prints \"%.*s\"", (int)strcspn(message, "\n"), message);
}

uint clock_now(void)
{
  return ticks;
}
