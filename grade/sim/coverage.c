#include "coverage.h"
#include "policy.h"

static const char *preemptions_reached(const struct coverage *c)
{
  if (c->reach.complete)
    return "any";
  return c->bounds > 0 ? text("%d", c->bounds - 1) : "-";
}

static const char *remark(const struct script *script, const struct coverage *c)
{
  struct line words = {""};

  if (c->reach.complete)
    return "";
  if (c->reach.unrepeatable)
    add_word(&words, "the cache has state that the checker cannot save;");
  else if (c->reach.states > 0)
    add_word(&words, text("too many states: in full for %d steps;", c->reach.depth));
  if (c->bounds > 0)
    add_word(&words, text("%ld schedules;", c->schedules));
  if (c->bounds <= c->bound && script->preemptions != ANY)
    add_word(&words, text("%d would take too long;", c->bound));
  if (c->nrandom > 0)
    add_word(&words, text("%d random schedules;", c->nrandom));
  if (!*words.text)
    return "  (not searched)";
  return text("  (%.*s)", (int)strlen(words.text) - 1, words.text);
}

void print_coverage(const struct request *request, const struct script *scripts,
                    const struct coverage *covered)
{
  long states = 0;
  int complete = 0, given_up = 0;

  printf("%-22s %9s %7s %11s %9s\n", "Scenario", "Processes", "Buffers", "Preemptions",
         "States");
  for (int i = 0; i < request->npaths; i++) {
    const struct script *s = &scripts[i];
    const struct coverage *c = &covered[i];
    printf("%-22s %9d %7d %11s %9s%s\n", s->name, s->nprocesses, s->nbuf,
           preemptions_reached(c), c->reach.states ? text("%u", c->reach.states) : "-",
           remark(s, c));
    states += c->reach.states;
    complete += c->reach.complete;
    given_up += c->reach.too_many;
  }
  printf("\nTried every schedule of %d of the %d scenarios, in %ld states.\n", complete,
         request->npaths, states);
  if (complete < request->npaths)
    printf("The others were searched only as far as the table says.\n");
  if (given_up > 0)
    printf(
        "A count or a ticket that only grows makes the states endless. If the cache has\n"
        "none, STATES=%ld searches further.\n",
        4L * request->states);
  if (!policy_has_states)
    printf(
        "The file that replaces policy.c has no policy_state, so its rules were checked\n"
        "only up to a bound, and not in the open scenarios.\n");
  printf("Tried %d random schedules of %d larger scenarios, from seed %u.\n",
         request->nrandom * SCHEDULES_PER_SEED, request->nrandom, request->seed);
  printf("No %s rule was broken.\n", checking_policy ? "safety or policy" : "safety");
}
