#include <stdarg.h>

#include "calls.h"
#include "fiber.h"
#include "keep.h"
#include "memory.h"
#include "open.h"
#include "policy.h"
#include "run.h"
#include "story.h"
#include "structure.h"
#include "transfers.h"

#define NEWEST_VERSION 2

const struct script *script_now;
int schedule_version;
bool in_schedule, retracing, rerunning;
uint64 total_steps, __tsan_register_mask;

static struct outcome outcome;
static struct driver driver_now;
static int nmoves, errors_left, uninspected;
static struct proc *last_to_run;
static struct snapshot snapshots[2], *now = snapshots;

// The debugger stops here when a schedule is replayed under it.
__attribute__((noinline)) void rule_broken(void)
{
  __asm__ volatile("");
}

void broken(enum rule rule, const char *format, ...)
{
  va_list args;
  va_start(args, format);
  vsnprintf(outcome.fault.detail, sizeof outcome.fault.detail, format, args);
  va_end(args);
  outcome.fault.rule = rule;
  in_schedule = false;
  tell_changes();
  rule_broken();
  fiber_switch(PROGRAM);
  abort();
}

// ---- What can happen next ----

static void add_option(struct options *options, struct move move, int actor,
                       bool optional)
{
  options->all[options->count++] = (struct option_of){move, actor, optional};
  options->may_end &= optional;
}

static void add_thread(struct options *options, const struct proc *thread)
{
  int actor = thread->process ? thread->id : MAX_RIVALS + thread->id - MAX_PROCESSES;

  if (thread == last_to_run)
    options->continues = options->count;
  if (in_call(thread) || !thread->process || !thread->process->open) {
    add_option(options, run_move(thread), actor, false);
    return;
  }
  bool optional = may_stop(thread);
  for (int i = 0; i < thread->process->ncalls; i++)
    if (may_call(thread, &thread->process->calls[i]))
      add_option(options, (struct move){CHOOSE, thread->id, i}, actor, optional);
  if (options->continues == options->count)
    options->continues = -1;
}

static void add_transfers(struct options *options)
{
  int order[MAX_BUFFERS + MAX_DEV];

  order_transfers(order);
  for (const int *at = order; at < order + ntransfers; at++) {
    int actor = MAX_RIVALS + MAX_HANDLERS + transfer_number(&transfers[*at]);
    add_option(options, end_move_of(*at, false), actor, false);
    if (errors_left > 0 && !same_block(transfers[*at].block, script_now->broken))
      add_option(options, end_move_of(*at, true), actor, false);
  }
}

void list_options(struct options *options)
{
  options->count = 0;
  options->continues = -1;
  options->may_end = true;
  for_each_thread (thread)
    if (thread_can_run(thread))
      add_thread(options, thread);
  if (ntransfers > 0 && can_interrupt())
    add_transfers(options);
}

// ---- Making it happen ----

// For a file that replaces policy.c, and lacks these.
__attribute__((weak)) bool policy_has_states, policy_watches_any_pool;
__attribute__((weak)) void policy_state(void)
{
}

// The rules of policy.c, or of an exercise, have room only for a scenario's pool. If they
// do not know of states, they do not know of open processes either.
static bool policy_applies(void)
{
  return view_count() <= MAX_BUFFERS && (!script_now->open || policy_has_states);
}

void check_transfer(int index, bool read)
{
  if (policy_applies())
    policy_transfer(index, read);
}

static const struct snapshot *take_snapshot(void)
{
  const struct snapshot *before = now;

  now = now == snapshots ? snapshots + 1 : snapshots;
  uninspected = 0;
  const char *malformed = view_take(now);
  if (malformed)
    broken(WELL_FORMED, "%s has a link that leads astray.", malformed);
  return before;
}

void inspect_pool(void)
{
  take_snapshot();
  check_structure(now);
}

static void inspect_step(const struct proc *actor)
{
  const struct snapshot *before = take_snapshot();

  for (int i = 0; i < now->nbuf; i++)
    if ((now->buffers[i].flags & ~before->buffers[i].flags & B_BUSY) &&
        !model.buffers[i].moving)
      model.buffers[i].taker = actor->id;
  if (!retracing)
    check_structure(now);
  if (actor->state == ASLEEP)
    check_sleeper(now, actor);
  if (policy_applies())
    policy_step(before, now, actor);
}

// A look at the whole of a large pool is slow, so the steps between two looks pay for it.
static void inspect_if_due(const struct proc *actor)
{
  int size = view_count() + script_now->nhash;

  if (view_count() <= MAX_BUFFERS && script_now->nhash <= MAX_BUFFERS)
    inspect_step(actor);
  else if (++uninspected >= (size + model.nblocks) / 8)
    inspect_pool();
}

static struct proc *thread_for(struct move move)
{
  if (move.kind == RUN || move.kind == CHOOSE)
    return &threads[move.thread];
  errors_left -= move.kind == FAIL_TO_END;
  return end_transfer(move.which, move.kind == FAIL_TO_END);
}

bool make_move(struct move move)
{
  int most = MAX_STEPS + (view_count() > MAX_BUFFERS ? 16 * view_count() : 0);

  if (nmoves == most)
    broken(NO_ENDLESS_LOOP, "After %d steps, %s is still busy with %s, at %s.", most,
           last_to_run->name, call_name(last_to_run->call), place_name(last_to_run->pc));
  outcome.schedule.moves[MIN(nmoves, MAX_STEPS - 1)] = move;
  nmoves++;
  total_steps++;

  if (telling && last_to_run &&
      (move.kind > CHOOSE || (int)move.thread != last_to_run->id))
    tell_overtaken(last_to_run);
  running = last_to_run = thread_for(move);
  if (move.kind == CHOOSE)
    running->next_call = move.which;
  races_resume();
  if (running->process)
    process_step();
  else
    handler_step();
  races_pause();
  running = NULL;
  if (locks_held == 0)
    inspect_if_due(last_to_run);
  return last_to_run->process && !in_call(last_to_run);
}

void forget_moves(void)
{
  nmoves = 0;
}

void end_schedule(void)
{
  if (uninspected > 0 && locks_held == 0)
    inspect_pool();
  check_end(now);
}

// ---- The state ----

void run_state(void)
{
  memory_state();
  threads_state();
  transfers_state();
  model_state();
  races_state();
  if (policy_applies())
    policy_state();
  KEEP(errors_left);
  KEEP_ASIDE(nmoves);
  if (purpose == RESTORING)
    last_to_run = NULL;
  if (purpose != COMPARING || locks_held > 0) // or else the pool itself says the same
    snapshot_state(now);
}

// ---- The start ----

static void set_up(void)
{
  memory_reset();
  threads_reset(script_now->nprocesses);
  view_install(script_now);
  threads_end_setup();
  races_reset(driver_now.thorough);
  model_reset(script_now);
  ntransfers = 0;

  for (int id = 0; id < script_now->nprocesses; id++) {
    const struct process *process = &script_now->processes[id];
    thread_start(&threads[id], process->name);
    threads[id].process = process;
    if (process->ncalls == 0)
      threads[id].state = FINISHED;
  }
  view_take(now);
  access_watcher = NULL;
  sync_watcher = NULL;
  call_watcher = NULL;
  if (policy_applies() || policy_watches_any_pool)
    policy_reset(now);
  if (telling)
    story_begin();
}

// Even the scheduler is a fiber, so that a broken rule can abandon it from anywhere.
static void scheduler_body(void)
{
  set_up();
  driver_now.drive();
  fiber_switch(PROGRAM);
}

const struct outcome *run_schedule(const struct script *script, struct driver driver)
{
  script_now = script;
  driver_now = driver;
  schedule_version = driver.version ? driver.version : NEWEST_VERSION;
  errors_left = script->errors;
  last_to_run = NULL;
  nmoves = uninspected = 0;
  outcome.fault.rule = NO_FAULT;

  in_schedule = true;
  only_looking = retracing = false;
  __tsan_register_mask = ~0UL;
  fiber_restart(SCHEDULER, scheduler_body);
  fiber_switch(SCHEDULER);
  in_schedule = false;
  running = NULL;
  outcome.schedule.version = schedule_version;
  outcome.schedule.nmoves = MIN(nmoves, MAX_STEPS);
  outcome.schedule.nlooping = 0;
  return &outcome;
}
