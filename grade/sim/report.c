// A failure as a lesson.
#include <ctype.h>

#include "commands.h"
#include "state.h"
#include "story.h"

void print_fault(const struct fault *fault)
{
  printf("Broken %s rule (%s): %s\n%c%s\n",
         fault->rule >= FIRST_POLICY_RULE ? "policy" : "safety", rules[fault->rule].id,
         rules[fault->rule].sentence, toupper(fault->detail[0]), fault->detail + 1);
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

enum rule tell_schedule(const struct script *script, const struct schedule *schedule)
{
  print_scenario(script);
  printf("\nWhat happens:\n");
  telling = true;
  const struct outcome *outcome = rerun(script, schedule);
  telling = false;
  story_end();

  if (outcome->schedule.nmoves > 0) {
    printf("\nAt the end:\n");
    print_state(script);
  }
  printf("\n");
  if (outcome->fault.rule != NO_FAULT)
    print_fault(&outcome->fault);
  else if (outcome->schedule.nmoves < schedule->nmoves)
    printf("The code has changed: only %d of the %d steps are possible. No rule was "
           "broken.\n",
           outcome->schedule.nmoves, schedule->nmoves);
  else
    printf("No rule was broken.\n");
  return outcome->fault.rule;
}

void tell_failure(const struct script *script, const struct schedule *schedule)
{
  print_fault(&rerun(script, schedule)->fault);
  printf("\n");
  tell_schedule(script, schedule);
}
