// Processes and interrupt handlers. A thread runs until it reaches a point where another
// hart could get in: the start of a call, a lock, a sleep, a wakeup or an atomic.
// Only the call itself runs on the thread's stack, so between calls a thread has none.
#pragma once

#include "script.h"

// The kernel's name for a thread, which struct spinlock uses.
struct proc {
  enum {
    FINISHED,
    BETWEEN_CALLS,
    AT_LOCK,  // about to take `lock`
    RUNNABLE, // around a wakeup, or before an atomic operation
    ASLEEP,   // on `channel`; it will then take `lock`
  } state;
  struct spinlock *lock;
  const void *channel;
  bool woken;
  const char *unset_mark; // what it left unset as it went to sleep, or NULL

  int id;
  const char *name;
  const struct process *process; // NULL in an interrupt handler
  int next_call;
  const struct call *call; // the one under way, or else the last
  const void *pc;          // the last place in the cache where it was seen
  int nlocks;
  bool just_called; // so far this call has touched nothing shared
};

extern struct proc threads[MAX_THREADS];
extern struct proc *running; // NULL outside the threads
extern int locks_held;       // by all of them
extern uint ticks;           // the clock, which moves only if a driver moves it
extern long accesses_left;   // in this step, before it counts as an endless loop

// The script's processes, and then the handlers.
#define for_each_thread(thread)                                                          \
  for (struct proc *thread = thread_after(NULL); thread; thread = thread_after(thread))
struct proc *thread_after(struct proc *thread);

static inline bool in_call(const struct proc *thread)
{
  return thread->state > BETWEEN_CALLS;
}

// Makes room for so many processes, all finished. Until threads_end_setup, locks work and
// nothing pauses.
void threads_reset(int count);
void threads_end_setup(void);
void threads_state(void); // see keep.h

void thread_start(struct proc *thread, const char *name);
bool thread_can_run(const struct proc *thread);

// A bit for each of a scenario's processes that is in a call which ought to return.
uint processes_waiting(void);

// The running thread is about to make this call.
void thread_enter(const struct call *call);

// Lets the running thread go on until it pauses, or until its call returns, which leaves
// it BETWEEN_CALLS. If that is where it is now, it begins by calling `invoke`.
void thread_go_on(void (*invoke)(void));

// From a thread: lets the scheduler choose again.
void thread_pause(int state);

// "any buffer", "block 5" or "the disk".
const char *channel_name(const struct proc *sleeper);

// While a story is told or a schedule rerun: where the thread's functions were called
// from, outermost first.
struct callers {
  int count; // may exceed the array
  const void *pcs[32];
  const char *frames[32]; // just below each function's own
};
const struct callers *callers_of(const struct proc *thread);
void thread_note_caller(const void *pc, const char *frame);
void thread_note_return(const void *pc);
