// Running a schedule that is already known. If it ends in a loop, a first run sees
// whether that still leads back to the same state, and so could be repeated for ever.
#include "explore.h"
#include "memory.h"
#include "policy.h"
#include "story.h"
#include "tidy.h"

static struct schedule given;
static struct fault of_loop;
static struct options options;

// Call list_options first.
static const struct option_of *option_for(struct move move)
{
  for (int i = 0; i < options.count; i++)
    if (same_move(options.all[i].move, move))
      return &options.all[i];
  return NULL;
}

static struct loop {
  uint64 owed, moved; // actors
  uint waiting;       // the processes that are in one call all the way round
  bool any_returns;
} loop;

// False if one is impossible.
static bool make_moves(int from, int to)
{
  loop = (struct loop){.waiting = processes_waiting()};
  for (const struct move *move = given.moves + from; move < given.moves + to; move++) {
    list_options(&options);
    if (!option_for(*move))
      return false;
    for (int i = 0; i < options.count; i++)
      loop.owed |= (uint64)!options.all[i].optional << options.all[i].actor;
    loop.moved |= 1UL << option_for(*move)->actor;
    loop.any_returns |= make_move(*move);
    loop.waiting &= processes_waiting();
    tidy_model();
  }
  return true;
}

static void blame(enum rule rule, const struct proc *thread, const char *how)
{
  of_loop.rule = rule;
  snprintf(of_loop.detail, sizeof of_loop.detail, "%s never returns from %s: %s",
           thread->name, call_name(thread->call), how);
}

static struct key key_now(void)
{
  static struct saved saved;

  save_state(&saved);
  struct key key = tidy_key();
  restore_state(&saved);
  return key;
}

// The first time round, leftovers from before the loop may still show.
static bool repeats(void)
{
  int start = given.nmoves - given.nlooping;

  memory_begin_search();
  __tsan_register_mask = 0;
  tidy_model();
  if (!make_moves(0, given.nmoves))
    return false;
  struct key key = key_now();
  forget_moves();
  return make_moves(start, given.nmoves) && same_key(key, key_now());
}

static void judge_loop(void)
{
  if (!repeats())
    return;
  int first = __builtin_ctzl(loop.moved);
  if (!loop.any_returns)
    blame(NO_ENDLESS_LOOP,
          &threads[first < MAX_RIVALS ? first : first - MAX_RIVALS + MAX_PROCESSES],
          "it goes round and round, and the same steps can repeat for ever.");
  else if (script_now->forbids_starvation && loop.waiting && !(loop.owed & ~loop.moved))
    blame(
        NO_STARVING, &threads[__builtin_ctz(loop.waiting)],
        "the same steps can repeat for ever, though it runs whenever it is woken and the "
        "disk answers.");
}

static void drive_as_given(void)
{
  for (int depth = 0; depth < given.nmoves; depth++) {
    list_options(&options);
    if (!option_for(given.moves[depth]))
      return;
    if (telling && of_loop.rule != NO_FAULT && depth == given.nmoves - given.nlooping)
      tell_loop();
    make_move(given.moves[depth]);
  }
  if (of_loop.rule != NO_FAULT)
    broken(of_loop.rule, "%s", of_loop.detail);
  list_options(&options);
  if (options.may_end)
    end_schedule();
  else if (given.nmoves == MAX_STEPS)
    make_move(options.all[0].move); // which ends an endless schedule
}

const struct outcome *rerun(const struct script *script, const struct schedule *schedule)
{
  static struct outcome outcome;
  bool tells = telling, with_policy = checking_policy;

  given = *schedule;
  of_loop.rule = NO_FAULT;
  telling = checking_policy = false;
  if (given.nlooping > 0)
    run_schedule(script, (struct driver){judge_loop, false, given.version});
  telling = tells;
  checking_policy = with_policy;
  rerunning = true;
  outcome = *run_schedule(script, (struct driver){drive_as_given, true, given.version});
  rerunning = false;
  if (of_loop.rule != NO_FAULT && outcome.schedule.nmoves == given.nmoves)
    outcome.schedule.nlooping = given.nlooping;
  return &outcome;
}
