// A depth-first search that keeps no states: each schedule starts afresh, repeats the
// last one up to its final open choice, and chooses differently there. Switching away
// from a thread that could go on is a preemption; other choices are free. Few preemptions
// find most bugs (Musuvathi and Qadeer's CHESS).
#include "explore.h"

#define PATIENCE 3000 // schedules of a scenario to try for a shorter failure

#define OPEN_STEPS 300 // after which an open process begins nothing new, at random

static struct {
  uchar taken, count;
} choices[MAX_STEPS + 1];
static int depth;    // choices[] is in use up to here
static int repeated; // ... and to be followed up to here
static int allowed;  // preemptions
static int limit;    // longer schedules are of no interest
static struct options options;

int step_limit(const struct finding *best)
{
  return best->script ? best->outcome.schedule.nmoves : MAX_STEPS + 1;
}

void keep_if_shorter(struct finding *best, const struct outcome *outcome)
{
  if (outcome->fault.rule != NO_FAULT && outcome->schedule.nmoves < step_limit(best))
    *best = (struct finding){script_now, *outcome};
}

bool found_endless_loop(const struct finding *best)
{
  return best->script && best->outcome.fault.rule == NO_ENDLESS_LOOP;
}

// The first choice is to go on with the same thread, if it can.
static void drive_in_order(void)
{
  int preemptions = 0;

  for (depth = 0; list_options(&options), options.count > 0;) {
    if (depth == limit)
      return;
    if (depth >= repeated) {
      bool forced = options.continues >= 0 && preemptions == allowed;
      choices[depth].taken = 0;
      choices[depth].count = forced ? 1 : options.count;
    }
    retracing = depth + 1 < repeated;
    int taken = choices[depth++].taken;
    preemptions += options.continues >= 0 && taken > 0;
    make_move(options.all[(taken + MAX(options.continues, 0)) % options.count].move);
  }
  end_schedule();
}

static bool backtrack(void)
{
  for (repeated = depth; repeated > 0; repeated--)
    if (++choices[repeated - 1].taken < choices[repeated - 1].count)
      return true;
  return false;
}

long explore(const struct script *script, int bound, long most, struct finding *best)
{
  long count = 0, after_failure = 0;

  allowed = bound;
  repeated = 0;
  do {
    if (found_endless_loop(best))
      break;
    limit = step_limit(best);
    depth = 0;
    keep_if_shorter(best, run_schedule(script, (struct driver){.drive = drive_in_order}));
    after_failure += best->script != NULL;
  } while (++count < most && after_failure < PATIENCE && backtrack());
  return count;
}

static uint64 dice;

static const struct option_of *pick(uint patience)
{
  bool stay = options.continues >= 0 && random_below(&dice, patience) > 0;
  int first = stay ? options.continues : 0, count = stay ? 1 : options.count;

  while (stay && first + count < options.count &&
         options.all[first + count].actor == options.all[first].actor)
    count++;
  return &options.all[first + random_below(&dice, count)];
}

// Some schedules switch at almost every step, and some let a thread run for long.
static void drive_randomly(void)
{
  uint patience = 1 + random_below(&dice, 6);

  for (depth = 0; depth < limit; depth++) {
    list_options(&options);
    if (options.may_end)
      end_schedule();
    if (options.may_end && (options.count == 0 || depth >= OPEN_STEPS))
      return;
    const struct option_of *option = pick(patience);
    while (option->optional && depth >= OPEN_STEPS)
      option = pick(1);
    make_move(option->move);
  }
}

void explore_randomly(const struct script *script, uint seed, int count,
                      struct finding *best)
{
  dice = seed;
  for (int i = 0; i < count && !found_endless_loop(best); i++) {
    limit = step_limit(best);
    keep_if_shorter(best, run_schedule(script, (struct driver){.drive = drive_randomly}));
  }
}
