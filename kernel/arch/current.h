// The thread that this hart is running. Every layer keeps something in its record, from
// the spinlocks that it holds to its open files, so the record lies below them all.
// proc/ makes threads and schedules them.
#pragma once

#include "arch/cpu.h"
#include "arch/layout.h"
#include "arch/spinlock.h"
#include "lib/list.h"
#include "param.h"

// Its address space. mm/space.h has a picture.
struct space {
  uint64 *root; // NULL in a kernel thread
  uint64 stack; // its lowest address
  uint64 heap;  // an absent page from here up to brk is allocated on first touch
  uint64 brk;   // nothing is mapped above the page that holds it
};

enum proc_state { UNUSED, NEW, RUNNABLE, RUNNING, SLEEPING, ZOMBIE };

// What switch_to saves.
struct context {
  uint64 ra, sp, s[12];
};

struct proc {
  // sys/trapentry.S knows where these two are.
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
  bool idle;     // it runs when its hart has nothing else to do
  uint64 *stack; // its lowest address
  void (*start)(void);
  struct space space;
  struct file *files[NOFILE];
  struct inode *cwd;
  bool reads_whole_files; // for read-ahead: it did so last time
  char name[16];
} OWN_CACHE_LINE;

// The thread that is running this code. Preemption cannot make it stale.
register struct proc *current __asm__("tp");
