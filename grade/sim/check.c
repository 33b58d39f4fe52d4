// make check: the scenarios in stages, the plainest first, and then random ones. The
// first stage to find a failure is the last, so a report is among the simplest that there
// are.
#include "coverage.h"
#include "export.h"
#include "policy.h"

// Code that can be interrupted in more places, or that counts, has many times the states
// and schedules. It is searched less far, so that a right cache passes in good time on
// any machine. These are counts, so the result is the same on every one.
#define LEAST_STATES    5000   // that a scenario may have, however many the others took
#define SCHEDULES       200000 // in all, for the search without states
#define LEAST_SCHEDULES 50000  // that one scenario may have at one bound
#define FALLBACK_BOUND  3
#define FALLBACK_RANDOM 300 // schedules

static struct script *scripts;
static struct coverage *covered;
static uint most_states; // in one scenario
static long schedules_left;
static struct finding best;
static bool policy_set_aside; // to get as far as the fault in `best`

// A scenario must let a right cache finish: each process releases what it gets.
static void check_scenario(const struct script *script)
{
  for (const struct action *a = script->actions; a < script->actions + script->nactions;
       a++)
    if (a->kind != CALL)
      script_error(script, a->line,
                   "the checker picks the order; this is for `make play`");
  for (const struct start *b = script->buffers; b < script->buffers + script->nbuf; b++)
    if (!b->free && !b->locked && b->owner == NOBODY)
      script_error(script, b->line, "say who holds block %s", block_name(b->block));
  if (script->preemptions != ANY && (script->open || script->forbids_starvation))
    refuse("%s: %s needs \"preemptions: any\"", script->path,
           script->open ? "a process that makes any call"
                        : "the rule against starvation");
}

// The thread multiplies the schedules, so the bound on preemptions comes down.
static void add_cache_thread(struct script *script)
{
  script->preemptions = MIN(script->preemptions, 1); // which leaves ANY as it is
  for (int i = 0; i < script->nprocesses; i++)
    if (script->processes[i].calls[0].verb == BDFLUSH)
      return;
  if (script->nprocesses == MAX_RIVALS)
    refuse("%s leaves no room for the cache's own thread", script->name);
  script->processes[script->nprocesses++] =
      (struct process){.name = "service", .calls = {{.verb = BDFLUSH}}, .ncalls = 1};
}

static void make_up(struct script *script, uint seed)
{
  script_random(script, seed);
  if (cache_needs_its_thread)
    add_cache_thread(script);
}

static void read_scenarios(const struct request *request)
{
  scripts = calloc(request->npaths + 2, sizeof *scripts);
  covered = calloc(request->npaths + 1, sizeof *covered);
  for (int i = 0; i < request->npaths; i++) {
    script_read(&scripts[i], request->paths[i]);
    check_scenario(&scripts[i]);
    if (request->preemptions != ANY && !scripts[i].open)
      scripts[i].preemptions = request->preemptions;
    if (cache_needs_its_thread)
      add_cache_thread(&scripts[i]);
  }
}

// ---- The stages ----

static bool has_failures(const struct script *script)
{
  return script->errors > 0 || script->broken.dev != NODEV;
}

static bool uses_states(const struct script *script)
{
  return script->preemptions == ANY && (script->open || policy_has_states);
}

// If one has too many states, the others most likely do too, and are given up sooner.
static void search_one(int i)
{
  if (found_endless_loop(&best))
    return;
  covered[i].reach = search(&scripts[i], most_states, &best);
  if (covered[i].reach.too_many)
    most_states = MAX(most_states / 8, MIN(most_states, LEAST_STATES));
}

// A story is plainer if no transfer fails in it, so at first none does.
static void search_sound_disks(const struct request *request, int unused)
{
  (void)unused;
  for (int i = 0; i < request->npaths; i++) {
    struct script *script = &scripts[i];
    int errors = script->errors;
    script->errors = 0;
    if (uses_states(script) && !script->open && !has_failures(script))
      search_one(i);
    script->errors = errors;
  }
}

static void search_failing_disks(const struct request *request, int unused)
{
  (void)unused;
  for (int i = 0; i < request->npaths; i++)
    if (uses_states(&scripts[i]) && !scripts[i].open && has_failures(&scripts[i]))
      search_one(i);
}

static void search_open(const struct request *request, int unused)
{
  (void)unused;
  for (int i = 0; i < request->npaths && !best.script; i++)
    if (uses_states(&scripts[i]) && scripts[i].open)
      search_one(i);
}

static int bound_for(const struct script *script, const struct coverage *coverage)
{
  if (script->open || coverage->reach.complete)
    return -1;
  if (script->preemptions != ANY)
    return script->preemptions;
  return cache_needs_its_thread ? 1 : FALLBACK_BOUND;
}

static void explore_bound(const struct request *request, int bound)
{
  for (int i = 0; i < request->npaths; i++) {
    struct coverage *c = &covered[i];
    c->bound = bound_for(&scripts[i], c);
    if (bound > MIN(c->bound, c->bounds) || (bound > 0 && schedules_left <= 0))
      continue;
    long most = MAX(SCHEDULES / request->npaths, LEAST_SCHEDULES);
    long count = explore(&scripts[i], bound, most, &best);
    schedules_left -= count;
    if (count < most) {
      c->bounds = bound + 1;
      c->schedules = count;
    }
  }
}

// The seed is always the same, so that it is no matter of luck.
static void sample_unfinished(const struct request *request, int unused)
{
  (void)unused;
  for (int i = 0; i < request->npaths; i++) {
    if (covered[i].reach.complete || (covered[i].bounds > 0 && !covered[i].reach.states))
      continue;
    explore_randomly(&scripts[i], i, FALLBACK_RANDOM, &best);
    covered[i].nrandom = FALLBACK_RANDOM;
  }
}

// Two spare scripts take turns, so that the one in `best` is left alone.
static void explore_seeds(const struct request *request, int unused)
{
  (void)unused;
  for (int i = 0; i < request->nrandom; i++) {
    struct script *script = &scripts[request->npaths];
    script += best.script == script;
    make_up(script, request->seed + i);
    explore_randomly(script, request->seed + i, SCHEDULES_PER_SEED, &best);
  }
}

// A fault of policy may be a symptom of something worse, which then makes the better
// report.
static void run_stage(void (*stage)(const struct request *, int),
                      const struct request *request, int bound)
{
  static struct finding of_policy;
  static struct script its_script;

  if (best.script)
    return;
  stage(request, bound);
  if (!best.script || best.outcome.fault.rule < FIRST_POLICY_RULE)
    return;
  its_script = *best.script;
  of_policy = (struct finding){&its_script, best.outcome};
  best.script = NULL;
  checking_policy = false;
  stage(request, bound);
  policy_set_aside = best.script != NULL;
  checking_policy = !policy_set_aside;
  if (!best.script)
    best = of_policy;
}

// ---- The commands ----

static void print_replay(void)
{
  printf("%s REPLAY=%s:", policy_set_aside ? " CHECKS=safety" : "", best.script->name);
  print_schedule(&best.outcome.schedule);
  printf("\n");
}

// The same command with another goal, so that it has the same variables.
static void print_trace_command(const char *command)
{
  const char *goal = "make check";
  printf("To step through it in a browser:\n  make trace%s",
         strncmp(command, goal, strlen(goal)) ? "" : command + strlen(goal));
  print_replay();
}

// Run by itself, the schedule may show a race sooner than the search saw one.
static void print_failure(const struct request *request)
{
  best.outcome = *rerun(best.script, &best.outcome.schedule);
  tell_schedule(best.script, &best.outcome.schedule);
  printf("\n");
  print_trace_command(request->command);
  printf("To see it again (add GDB=1 to stop in the debugger as the rule breaks):\n  %s",
         request->command);
  print_replay();
}

int check(const struct request *request)
{
  read_scenarios(request);
  most_states = request->states;
  schedules_left = SCHEDULES;
  run_stage(search_sound_disks, request, 0);
  run_stage(search_failing_disks, request, 0);
  for (int bound = 0; bound <= MAX_PREEMPTIONS; bound++)
    run_stage(explore_bound, request, bound);
  run_stage(search_open, request, 0);
  run_stage(sample_unfinished, request, 0);
  run_stage(explore_seeds, request, 0);

  if (best.script)
    print_failure(request);
  else
    print_coverage(request, scripts, covered);
  return best.script != NULL;
}

static const struct script *scenario_named(const struct request *request,
                                           const char *name)
{
  uint seed;
  char extra;

  for (int i = 0; i < request->npaths; i++)
    if (strcmp(scripts[i].name, name) == 0)
      return &scripts[i];
  if (sscanf(name, "random-%u%c", &seed, &extra) != 1)
    refuse("there is no scenario called \"%s\"", name);
  make_up(&scripts[request->npaths], seed);
  return &scripts[request->npaths];
}

int replay_schedule(const struct request *request)
{
  static struct schedule schedule;
  const char *colon = strrchr(request->replay, ':');
  if (!colon)
    refuse("REPLAY takes SCENARIO:SCHEDULE, as the checker's report gives it");

  read_scenarios(request);
  int length = (int)(colon - request->replay);
  bool has_version = length > 2 && strncmp(colon - 2, ":2", 2) == 0;
  const struct script *script =
      scenario_named(request, text("%.*s", length - 2 * has_version, request->replay));
  parse_schedule(colon + 1, has_version ? 2 : 1, &schedule);
  if (request->export)
    export_schedule(script, &schedule, request->export);
  return tell_schedule(script, &schedule) != NO_FAULT;
}
