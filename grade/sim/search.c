// A breadth-first search, so the first failure that it finds is a shortest one.
//
// Of most states it keeps only a key, and the move that first led there. Whole states are
// saved just along the path to the one being explored. The next in the queue is nearly
// always a close cousin of that one, so only a few moves have to be made again.
#include "search.h"
#include "cycles.h"
#include "fiber.h"
#include "memory.h"
#include "tidy.h"

#define MAX_PATH   (MAX_STEPS / 2) // which leaves room for a cycle
#define DEEP_STACK 1024            // bytes

static struct stop {
  uint state;
  struct saved saved;
} path[MAX_PATH + 1];
static int path_end;

static uint most_states;
static int most_steps;
static struct reach reach;
static bool repeat;

static void go_to(uint state)
{
  static struct options options;
  const struct node *node = &graph.nodes[state];
  struct stop *stop = &path[node->depth];

  if (node->depth <= path_end && stop->state == state) {
    restore_state(&stop->saved);
  } else {
    go_to(node->parent);
    list_options(&options);
    retracing = true;
    make_move(options.all[node->option].move);
    tidy_model();
    retracing = false;
    stop->state = state;
    save_state(&stop->saved);
  }
  path_end = node->depth;
}

static uint meet(uint parent, int option, int depth)
{
  return graph_meet((struct node){.key = tidy_key(),
                                  .parent = parent,
                                  .option = option,
                                  .depth = depth,
                                  .waiting = processes_waiting()});
}

static void explore_state(uint state)
{
  static struct options options;
  int depth = graph.nodes[state].depth;

  go_to(state);
  list_options(&options);
  if (options.may_end)
    end_schedule();
  for (int i = 0; i < options.count; i++) {
    const struct option_of *option = &options.all[i];
    if (i > 0)
      restore_state(&path[depth].saved);
    bool returns = make_move(option->move);
    uint to = meet(state, i, depth + 1);
    graph_add_edge(state, (struct edge){to, option->actor, option->optional, returns});
  }
}

// A state with deep stacks takes longer, so it counts as several.
static bool is_too_much(void)
{
  return graph.nnodes * (1 + fiber_deepest() / DEEP_STACK) >= most_states;
}

static void drive(void)
{
  uint state = 0;

  graph_clear();
  memory_begin_search();
  __tsan_register_mask = 0;
  tidy_model();
  path_end = 0;
  save_state(&path[0].saved);
  path[0].state = meet(0, 0, 0);

  while (state < graph.nnodes && !is_too_much() && graph.nodes[state].depth < most_steps)
    explore_state(state++);
  reach.too_many = state < graph.nnodes && is_too_much();
  reach.complete = state == graph.nnodes;
  reach.depth = reach.complete ? 0 : graph.nodes[state].depth;
  restore_state(&path[0].saved);
  repeat = memory_end_search();
}

static struct lasso lasso;

static void drive_round(void)
{
  static struct options options;

  for (int i = 0; i < MIN(lasso.length, MAX_STEPS); i++) {
    list_options(&options);
    if (lasso.options[i] >= options.count)
      return;
    make_move(options.all[lasso.options[i]].move);
  }
}

static bool find_cycle(const struct script *script)
{
  if (find_livelock(&lasso))
    return true;
  for (int id = 0; id < script->nprocesses && script->forbids_starvation; id++)
    if (find_starvation(id, &lasso))
      return true;
  return false;
}

// A failure counts only if it happens again from the start. If it does not, the cache has
// some state that the search cannot see, and nothing that it found can be relied on.
static void confirm(const struct script *script, struct schedule schedule,
                    struct finding *best)
{
  const struct outcome *outcome = rerun(script, &schedule);

  keep_if_shorter(best, outcome);
  reach = (struct reach){.states = reach.states,
                         .unrepeatable = outcome->fault.rule == NO_FAULT};
}

struct reach search(const struct script *script, uint most, struct finding *best)
{
  const struct outcome *outcome;

  reach = (struct reach){0};
  most_states = most;
  most_steps = MIN(step_limit(best), MAX_PATH);
  do {
    bool with_statistics = statistics_matter;
    repeat = false;
    outcome = run_schedule(script, (struct driver){.drive = drive});
    repeat |= with_statistics != statistics_matter;
  } while (repeat);
  reach.states = graph.nnodes;

  if (outcome->fault.rule != NO_FAULT) {
    confirm(script, outcome->schedule, best);
  } else if (find_cycle(script)) {
    struct schedule round =
        run_schedule(script, (struct driver){.drive = drive_round})->schedule;
    round.nlooping = round.nmoves == lasso.length ? lasso.nlooping : 0;
    confirm(script, round, best);
  }
  return reach;
}
