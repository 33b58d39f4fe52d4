// The story of a whole script would be far too long. So one that fails is played again,
// and only its last visit, the calls for one block, is told.
#include <limits.h>

#include "automatic.h"
#include "blame.h"
#include "commands.h"
#include "model.h"
#include "pace.h"
#include "state.h"
#include "story.h"
#include "transfers.h"

#define NEVER LONG_MAX

static struct script *script;

// One playing. Its events are the lines and the visits, which it counts.
static struct playing {
  bool prints_effects;
  long inspects_from, tells_from;
  long events;
  int line;               // that is under way
  struct line difference; // from what that line expects
} now;

static void on_event(void)
{
  if (now.events >= now.inspects_from)
    inspect_pool();
  if (++now.events == now.tells_from) {
    telling = true;
    story_begin();
  }
}

// ---- Expectations ----

static void differ(const struct cue *cue, const char *expected, const char *found)
{
  add_word(&now.difference,
           text("expected \"%s:%s%s\", but found \"%s:%s%s\"", cue->label,
                *expected ? " " : "", expected, cue->label, *found ? " " : "", found));
}

static void compare_lists(const struct cue *cue, const struct blocks *found)
{
  static struct blocks missing, extra;

  blocks_subtract(&missing, &cue->blocks, found);
  blocks_subtract(&extra, found, &cue->blocks);
  if (missing.count + extra.count == 0)
    return;
  differ(cue, blocks_name(&cue->blocks), blocks_name(found));
  if (missing.count > 0 && missing.count < cue->blocks.count)
    add_word(&now.difference, text("(missing: %s)", blocks_name(&missing)));
  if (extra.count > 0 && extra.count < found->count)
    add_word(&now.difference, text("(not expected: %s)", blocks_name(&extra)));
}

static void compare_counts(const struct cue *cue, uint64 found)
{
  if (cue->at_most ? found > cue->number : found != cue->number)
    differ(cue, text("%s%u", cue->at_most ? "at most " : "", cue->number),
           text("%lu", (unsigned long)found));
}

static void compare_state(const struct cue *cue)
{
  const char *found = state_line(script, cue->label);
  if (!found)
    script_error(script, cue->line, "the state has no line called \"%s\"", cue->label);
  if (strcmp(found, cue->words) != 0)
    differ(cue, cue->words, found);
}

static void compare(const struct cue *cue)
{
  if (!cue->measure)
    compare_state(cue);
  else if (cue->measure->blocks)
    compare_lists(cue, cue->measure->blocks);
  else
    compare_counts(cue, *cue->measure->count);
}

// ---- Playing ----

static void follow(const struct cue *cue)
{
  if (now.prints_effects)
    printf("%s\n", cue->text);
  on_event();
  effects_begin();
  pace_follow(cue);
  effects_end();
  if (now.prints_effects)
    print_effects();
  if (now.prints_effects && cue->kind == SHOW_QUEUES)
    print_queues();
}

static void drive(void)
{
  effects_begin(); // no line has done anything yet
  effects_end();
  pace_reset(script, on_event);
  for (int i = 0; i < script->ncues && !*now.difference.text; i++) {
    now.line = script->cues[i].line;
    (script->cues[i].kind == EXPECTATION ? compare : follow)(&script->cues[i]);
  }
}

static const struct fault *play_once(bool prints_effects, long inspects_from,
                                     long tells_from)
{
  now = (struct playing){prints_effects, inspects_from, tells_from, .line = 1};
  telling = tells_from == 0; // the fault is in the making of the pool
  const struct outcome *outcome = run_schedule(script, (struct driver){.drive = drive});
  transfer_watcher = NULL;
  telling = false;
  return &outcome->fault;
}

static void print_verdict(const struct fault *fault)
{
  printf("%s:%d: %s\n", script->path, now.line,
         fault->rule != NO_FAULT
             ? text("%s breaks a rule (%s)", now.events ? "this line" : "making the pool",
                    rules[fault->rule].id)
             : now.difference.text);
}

// On a large pool a fault may be noticed some visits late, so first find the right one.
static void explain(const struct fault *fault)
{
  long inspects_from = NEVER;

  if (fault->rule != NO_FAULT && fault->rule != NO_ENDLESS_LOOP) {
    inspects_from = now.events - (view_count() + script->nhash + model.nblocks) / 8 - 1;
    fault = play_once(false, inspects_from, NEVER);
  }
  long last = now.events;
  printf("\n");
  print_verdict(fault);

  rehearsing = true; // only a story can say which line to blame
  fault = play_once(false, inspects_from, last);
  story_end();
  rehearsing = false;
  if (fault->rule != NO_FAULT)
    print_fault(fault);
  else
    print_last_change();
  if (last > 0) {
    printf("\nWhat happens last:\n");
    play_once(false, inspects_from, last);
    story_end();
  }
}

static void add_cache_thread(void)
{
  if (script->nprocesses == MAX_PROCESSES)
    refuse("%s leaves no room for the cache's own thread", script->name);
  strcpy(script->processes[script->nprocesses++].name, "service");
}

int play_automatically(struct script *played)
{
  script = played;
  if (cache_needs_its_thread)
    add_cache_thread();
  if (!script->quiet)
    printf("%s\n\n", *script->title ? script->title : script->name);
  const struct fault *fault = play_once(!script->quiet, NEVER, NEVER);
  bool failed = fault->rule != NO_FAULT || *now.difference.text;
  if (failed && script->quiet) {
    print_verdict(fault);
    exit(1);
  }
  if (failed)
    explain(fault);
  free_cues(script);
  return failed;
}
