// What the program can be asked to do. Each returns its exit status: 1 for a broken rule.
#pragma once

#include "explore.h"

#define SCHEDULES_PER_SEED 10

struct request {
  char **paths;
  int npaths;
  uint seed;           // of the first random scenario
  int nrandom;         // how many
  int states;          // that one scenario may have
  int preemptions;     // a bound for every scenario, or ANY to leave them their own
  const char *replay;  // "scenario:schedule"
  const char *command; // how the user would ask for this again
  const char *export;  // a file for the schedule that is played or replayed, or NULL
};

int check(const struct request *request);
int replay_schedule(const struct request *request);
int play(const char *path, const char *export);

// report.c
void print_fault(const struct fault *fault);

// Runs the schedule again, and tells it. Returns the rule that it broke.
enum rule tell_schedule(const struct script *script, const struct schedule *schedule);

// notation.c
void print_schedule(const struct schedule *schedule);
void parse_schedule(const char *word, int version, struct schedule *schedule);
