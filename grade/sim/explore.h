// Searching for a schedule that breaks a rule, without remembering states.
#pragma once

#include "run.h"

// The shortest failing schedule so far, if `script` is set.
struct finding {
  const struct script *script;
  struct outcome outcome;
};

int step_limit(const struct finding *best); // a better one has fewer moves than this
void keep_if_shorter(struct finding *best, const struct outcome *outcome);

// Then look no further: each such schedule is slow, and none is short.
bool found_endless_loop(const struct finding *best);

// Tries every schedule with at most `bound` preemptions, but no more than `most`.
// Returns how many it tried. The scenario must have no open process.
long explore(const struct script *script, int bound, long most, struct finding *best);

void explore_randomly(const struct script *script, uint seed, int count,
                      struct finding *best);

// rerun.c: makes exactly these moves, for as long as they are possible.
const struct outcome *rerun(const struct script *script, const struct schedule *schedule);
