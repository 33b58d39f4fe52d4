// What one line of a script has done, as far as it can be seen from outside the cache.
#pragma once

#include "blocks.h"

// Something that a script can expect: either some blocks, or a count.
struct measure {
  const char *label;
  const struct blocks *blocks;
  const uint64 *count;
};

const struct measure *measure_named(const char *label); // or NULL

// Around each line. The measures of the last one hold until the next begins.
void effects_begin(void);
void effects_end(void);

void print_effects(void);
