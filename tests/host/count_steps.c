// Linked into a tool, this counts the basic blocks that the tool runs, and prints the
// count at its exit. Unlike a time, that is the same on every run.

#include <stdio.h>

static unsigned long steps;

// The compiler calls this in each basic block, under -fsanitize-coverage=trace-pc.
void __sanitizer_cov_trace_pc(void) // NOLINT
{
  steps++;
}

__attribute__((destructor)) static void report(void)
{
  fprintf(stderr, "steps=%lu\n", steps);
}
