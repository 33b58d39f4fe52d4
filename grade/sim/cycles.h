// Schedules that never end. In the graph of states, each is a cycle.
//
//   livelock     No call returns on the way round.
//   starvation   One call does not, though the cycle is fair: every thread that can run,
//                even now and then, does run, and every transfer ends.
#pragma once

#include "graph.h"

// The way to a cycle and once round it, as the option to take in each state.
struct lasso {
  int length, nlooping;
  ushort options[MAX_STEPS];
};

bool find_livelock(struct lasso *lasso);
bool find_starvation(int process, struct lasso *lasso);
