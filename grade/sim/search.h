// Searching every schedule of a scenario, by remembering the states.
#pragma once

#include "explore.h"

struct reach {
  uint states;
  bool complete, too_many;
  bool unrepeatable; // it met a failure that did not happen again from the start
  int depth;         // with too many, every schedule of this many steps has been tried
};

// It gives up after about `most` states, or when it cannot improve on `best`.
struct reach search(const struct script *script, uint most, struct finding *best);
