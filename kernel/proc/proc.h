// Threads. A process is one with an address space; the others work for the kernel.
#pragma once

#include "arch/cpu.h"
#include "arch/layout.h"
#include "lib/list.h"
#include "mm/space.h"
#include "param.h"
#include "proc/spinlock.h"

enum proc_state { UNUSED, NEW, RUNNABLE, RUNNING, SLEEPING, ZOMBIE };

// What switch_to saves.
struct context {
  uint64 ra, sp, s[12];
};

struct proc {
  // trapentry.S knows where these two are.
  struct trapframe *frame; // the user's registers, at the top of the stack
  uint64 saved_sp;

  // Guarded by proc_lock.
  enum proc_state state;
  struct list queue;   // on the run queue, or on a sleep queue
  const void *channel; // what it sleeps for
  const char *gave_up; // ... the name of the lock that it passed to sleep
  bool killable;       // ... and whether kill ends that sleep
  bool killed;
  struct proc *behind; // the next in line for the same mutex
  int hart;            // where it runs, or last ran
  int pid;             // 0 in a kernel thread
  int exit_status;
  struct proc *parent;
  bool adopted; // by init, when its parent exited
  struct context context;

  // Used by the thread alone.
  struct spinlock *held;   // the spinlock that it took last
  const char *held_name;   // for Ctrl-P, by when that lock's memory may be gone
  bool interrupts_were_on; // before it took the first
  bool in_interrupt;
  uint64 *stack; // its lowest address
  void (*start)(void);
  struct space space;
  struct file *files[NOFILE];
  struct inode *cwd;
  char name[16];
};

// The thread that is running this code. Preemption cannot make it stale.
register struct proc *current __asm__("tp");

void proc_init(void);

// A process that will begin in `start`, with nothing else of its own yet. Pass it to
// proc_launch or to proc_discard. NULL if there are too many.
struct proc *proc_create(const char *name, void (*start)(void));
void proc_launch(struct proc *p);
void proc_discard(struct proc *p);

// Starts a kernel thread. Its function never returns.
void kthread_start(const char *name, void (*start)(void));

// Moves the current process to another address space, or to none, and frees its old one.
void proc_replace_space(struct space space);

// Ends the current process, which has given up its memory and files.
_Noreturn void proc_exit(int status);

// Waits for a child to exit, and returns its pid.
int proc_wait(int *status);

int proc_kill(int pid);

// Kills all that the shell has started and is waiting for. False if there is nothing.
bool proc_kill_foreground(void);

int proc_count(void);

// Calls `visit` for each thread, taking no lock, so it works when the system is stuck.
void proc_for_each(void (*visit)(const struct proc *));
