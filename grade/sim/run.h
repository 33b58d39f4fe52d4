// One schedule: a script's start state, then one move after another.
#pragma once

#include "rules.h"
#include "thread.h"

struct move {
  enum { RUN, CHOOSE, END, FAIL_TO_END } kind : 8;
  uint thread : 8; // that runs; an open process also chooses which of its calls to make
  uint which : 16; // that call, or the transfer that ends, counting from the oldest
};

static inline struct move run_move(const struct proc *thread)
{
  return (struct move){RUN, thread->id, 0};
}

static inline struct move end_move_of(int transfer, bool fail)
{
  return (struct move){fail ? FAIL_TO_END : END, 0, transfer};
}

static inline bool same_move(struct move a, struct move b)
{
  return a.kind == b.kind && a.thread == b.thread && a.which == b.which;
}

#define MAX_OPTIONS (MAX_RIVALS * MAX_CALLS + MAX_HANDLERS + 2 * (MAX_BUFFERS + MAX_DEV))

// Equal states have their options in the same order.
struct options {
  int count;
  int continues; // the one that runs the last thread to run, or -1. Others preempt it
  bool may_end;  // all are new calls by open processes, which may as well stop here
  struct option_of {
    struct move move;
    uchar actor; // below 64: one for each thread, and for each buffer's transfer
    bool optional;
  } all[MAX_OPTIONS];
};

struct schedule {
  int version; // 1 has fewer places where threads switch
  int nmoves;
  int nlooping; // so many of the last moves lead back to where they began
  struct move moves[MAX_STEPS];
};

struct outcome {
  struct fault fault;
  struct schedule schedule;
};

// A driver makes the moves. One that is `thorough` runs a single schedule, in which every
// race is to be found: see races.h.
struct driver {
  void (*drive)(void);
  bool thorough;
  int version; // of the schedule; 0 for the newest
};

extern const struct script *script_now;
extern int schedule_version;
extern bool in_schedule;
extern uint64 total_steps;

// Set while a known schedule is run again, which is then looked at more closely.
extern bool rerunning;

// Set by a driver while it repeats moves that are known to leave the structure sound.
extern bool retracing;

// A driver that compares states sets this to 0, which wipes the registers that the cache
// has done with: see wipe.awk. Otherwise they are left for the debugger to show.
extern uint64 __tsan_register_mask;

// Sets up the start state and calls the driver. The result lasts until the next call.
const struct outcome *run_schedule(const struct script *script, struct driver driver);

// For drivers. list_options is only for a scenario, and so for a small pool.
void list_options(struct options *options);
bool make_move(struct move move); // true if a process's call has returned
void end_schedule(void);          // nothing can move: is that because all is done?
void forget_moves(void); // a long script's steps do not add up to an endless loop
void inspect_pool(void); // make_move does this, but on a large pool only now and then

void run_state(void); // see keep.h

// crash.c
void catch_crashes(void);
