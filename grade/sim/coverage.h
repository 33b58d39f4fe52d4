// How far the search of each scenario got, and the table that says so.
#pragma once

#include "commands.h"
#include "search.h"

struct coverage {
  struct reach reach; // of the search with states; all 0 if there was none
  int bound;          // the preemptions that the search without states aims for, or -1
  int bounds;         // it has been tried in full with fewer than this
  long schedules;     // at the last of those bounds
  int nrandom;        // schedules, if neither search got to its end
};

void print_coverage(const struct request *request, const struct script *scripts,
                    const struct coverage *covered);
