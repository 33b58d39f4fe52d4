// The lines of a script at an automatic pace. docs/workloads.md has the language.
#pragma once

#include "blocks.h"
#include "effects.h"
#include "script.h"

struct cue {
  enum cue_kind {
    CALLS,
    BREAK,
    MEND,
    STOP_DISK,
    START_DISK,
    MOVE_CLOCK,
    SKIP_SERIALS,
    SET_KNOB,
    SETTLE,
    TRY_HASH,
    SHOW_QUEUES,
    EXPECTATION,
  } kind;
  int line;
  char *text;
  uint number; // of times, ticks or serials; a knob's value; an expected count
  int knob;
  struct blocks blocks; // that break, are mended or are expected

  // In one visit, a process makes the calls for one block of the range.
  struct range range; // of the first call. If that names no block, the count is 0
  int ncalls, nmembers;
  struct call *calls;
  uint *ahead;
  uchar members[MAX_PROCESSES];

  // What is expected: one of the measures, or else the words of a line of the state.
  const struct measure *measure;
  bool at_most;
  char label[24], *words;
};

// For script.c. read_times takes "300 times" off the front of a label, if it is there.
uint read_times(char **first, char **label);
void read_calls_cue(char *who, uint times, char *rest);
void read_expectation_cue(const char *label, char *rest);
void read_plain_cue(const char *first, char *second, char **rest);

void free_cues(struct script *script);
