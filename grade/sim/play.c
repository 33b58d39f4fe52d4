// make play: a script's lines in order. A process runs until its call returns or it
// sleeps; once woken, it waits for a "run" line, so the script decides every race.
#include "automatic.h"
#include "blame.h"
#include "commands.h"
#include "export.h"
#include "state.h"
#include "story.h"
#include "transfers.h"
#include "view.h"

static struct script script;
static int differences;

static void check_queues(void)
{
  for (const struct start *b = script.buffers; b < script.buffers + script.nbuf; b++)
    if (b->queue >= 0 && b->queue != view_home_queue(b->block))
      script_error(&script, b->line, "with %d queues, block %s belongs on queue %d",
                   script.nhash, block_name(b->block), view_home_queue(b->block));
}

static void run_on(const struct proc *thread)
{
  while (thread->state == AT_LOCK || thread->state == RUNNABLE) {
    if (!thread_can_run(thread))
      end_schedule();
    export_move(run_move(thread));
  }
}

static void play_process(const struct action *action)
{
  const struct proc *thread = &threads[action->process];
  const char *name = script.processes[action->process].name;

  if (action->kind == RESUME && thread->state != AT_LOCK)
    script_error(&script, action->line, "%s has not been woken: it %s", name,
                 thread->state == ASLEEP ? state_line(&script, name)
                                         : "is not in a call");
  if (action->kind == CALL && thread->state != BETWEEN_CALLS)
    script_error(&script, action->line, "%s is still in %s%s", name,
                 call_name(thread->call),
                 thread->woken ? text("; \"run %s\" lets it go on", name) : ", asleep");

  if (action->kind == CALL)
    printf("\n%s: %s\n", name, call_name(&thread->process->calls[thread->next_call]));
  else
    printf("\nrun %s\n", name);
  export_move(run_move(thread));
  run_on(thread);
}

static void play_disk(const struct action *action)
{
  int which = 0;
  while (which < ntransfers && !same_block(transfers[which].block, action->block))
    which++;
  if (which == ntransfers)
    script_error(&script, action->line, "the disk is not reading or writing block %s",
                 block_name(action->block));

  printf("\n%s %s\n", action->kind == FAIL ? "fail" : "finish",
         block_name(action->block));
  export_move(end_move_of(which, action->kind == FAIL));
  for (int id = MAX_PROCESSES; id < MAX_THREADS; id++)
    run_on(&threads[id]);
}

static void compare(const struct action *action)
{
  const char *actual = state_line(&script, action->label);
  if (!actual)
    script_error(&script, action->line, "the state has no line called \"%s\"",
                 action->label);
  if (strcmp(actual, action->expected) == 0)
    return;
  if (differences == 0)
    print_last_change();
  printf("%s:%d: expected \"%s: %s\", but found \"%s: %s\"\n", script.path, action->line,
         action->label, action->expected, action->label, actual);
  differences++;
}

static void drive(void)
{
  check_queues();
  printf("%s\n\nAt the start:\n", *script.title ? script.title : script.name);
  print_state(&script);

  for (const struct action *a = script.actions; a < script.actions + script.nactions;
       a++) {
    if (a->kind == EXPECT) {
      compare(a);
      continue;
    }
    if (differences > 0)
      return; // the rest of the script assumes another state
    story_begin();
    if (a->kind == CALL || a->kind == RESUME)
      play_process(a);
    else
      play_disk(a);
    story_end();
    printf("Now:\n");
    print_state(&script);
  }
}

int play(const char *path, const char *export)
{
  script_read_to_play(&script, path);
  if (script.automatic && export)
    refuse("%s: a script at an automatic pace cannot be drawn", path);
  if (script.automatic)
    return play_automatically(&script);
  if (script.open)
    refuse("%s: a process that makes any call is for `make check`", path);
  differences = 0;
  export_open(&script, "play", export);
  telling = true;
  const struct outcome *outcome =
      run_schedule(&script, (struct driver){drive, .thorough = true});
  telling = false;
  export_close(&outcome->fault);

  if (outcome->fault.rule != NO_FAULT) {
    printf("\n");
    print_fault(&outcome->fault);
  }
  return outcome->fault.rule != NO_FAULT || differences > 0;
}
