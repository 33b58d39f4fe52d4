// A failure as a lesson.
#include <ctype.h>

#include "blame.h"
#include "commands.h"
#include "state.h"
#include "story.h"

static void print_rule(const struct fault *fault)
{
  printf("Broken %s rule (%s): %s\n%c%s\n",
         fault->rule >= FIRST_POLICY_RULE ? "policy" : "safety", rules[fault->rule].id,
         rules[fault->rule].sentence, toupper(fault->detail[0]), fault->detail + 1);
}

void print_fault(const struct fault *fault)
{
  print_blame(fault);
  print_rule(fault);
}

static void print_scenario(const struct script *script)
{
  printf("The scenario, %s%s%s:\n", script->name, *script->title ? ", " : "",
         script->title);
  for (int id = 0; id < script->nprocesses; id++) {
    const struct process *process = &script->processes[id];
    printf("  %s:%s", process->name, process->open ? " any of its calls, for ever" : "");
    for (int i = 0; i < process->ncalls && !process->open; i++)
      printf("%s %s", i ? ";" : "", call_name(&process->calls[i]));
    printf("\n");
  }
  printf("\nAt the start:\n");
  if (rerun(script, &(struct schedule){0})->fault.rule == NO_FAULT)
    print_state(script);
}

static const struct outcome *run_told(const struct script *script,
                                      const struct schedule *schedule)
{
  telling = true;
  const struct outcome *outcome = rerun(script, schedule);
  telling = false;
  story_end();
  return outcome;
}

// The fault comes first, and only a run of the story can say which line to blame.
static void print_heading(const struct script *script, const struct schedule *schedule)
{
  rehearsing = true;
  const struct fault *fault = &run_told(script, schedule)->fault;
  rehearsing = false;
  if (fault->rule != NO_FAULT) {
    print_fault(fault);
    printf("\n");
  }
}

enum rule tell_schedule(const struct script *script, const struct schedule *schedule)
{
  if (!getenv("SIM_UNDER_GDB")) // which should stop once, when the story has been told
    print_heading(script, schedule);
  print_scenario(script);
  printf("\nWhat happens:\n");
  const struct outcome *outcome = run_told(script, schedule);

  if (outcome->schedule.nmoves > 0) {
    printf("\nAt the end:\n");
    print_state(script);
  }
  printf("\n");
  if (outcome->fault.rule != NO_FAULT)
    print_rule(&outcome->fault);
  else if (outcome->schedule.nmoves < schedule->nmoves)
    printf("The code has changed: only %d of the %d steps are possible. No rule was "
           "broken.\n",
           outcome->schedule.nmoves, schedule->nmoves);
  else
    printf("No rule was broken.\n");
  return outcome->fault.rule;
}
