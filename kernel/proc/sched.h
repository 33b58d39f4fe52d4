// The scheduler: one run queue, round robin, preempted after each time slice.
//
// proc_lock guards the run queue, the sleep queues and every thread's state. Only the
// trace's lock comes after it. It passes from one thread to the next across a switch.
#pragma once

#include "proc/proc.h"

#define STACK_CANARY 0x5afe57ac5afe57acUL // the lowest word of every kernel stack

extern struct spinlock proc_lock;

// Makes the code that is running on this hart its idle thread. Nothing may come earlier.
void become_idle_thread(int hart);

// Runs other threads, and waits for an interrupt when there are none.
_Noreturn void idle_loop(void);

// Whether this hart has nothing to run.
bool is_idle(void);

// Lets any other runnable thread have the hart.
void yield(void);

// Call at each tick, once the clock has advanced.
void wake_clock_sleepers(void);

// If set, it is told of each sleep and each wakeup, with proc_lock held. For the trace.
extern void (*sleep_watcher)(const struct proc *sleeper, bool woken);

// For proc/ alone. All but sleep_init need proc_lock.
void make_runnable(struct proc *p);
void schedule(void);        // the caller has set its own state
void offer_this_hart(void); // schedule comes next, so one wakeup needs no other hart
void wake(struct proc *sleeper);
void wakeup_locked(const void *channel);
void sleep_init(void);
