// What a cache must do.
#pragma once

#include "sim.h"

enum rule {
  NO_FAULT,
  // What a caller can observe.
  ONE_BUFFER,
  ONE_OWNER,
  RIGHT_BLOCK,
  LAST_WRITE,
  NO_LOST_WRITE,
  LOCKED_STAYS,
  FLUSH_COMPLETE,
  BARRIER_COMPLETE,
  FORGETS,
  HONEST_RESULT,
  NO_LOST_WAKEUP,
  NO_DEADLOCK,
  NO_LEAK,
  NO_ENDLESS_LOOP,
  AHEAD_NEVER_SLEEPS,
  NO_STARVING,
  // Structure and locking.
  WELL_FORMED,
  ON_ITS_QUEUE,
  FREE_IS_LISTED,
  NO_RACE,
  LOCK_USE,
  MAY_SLEEP,
  ASSERTION,
  NO_CRASH,
  // Policy.
  OLDEST_FIRST,
  RELEASE_ORDER,
  AGED_FIRST,
  KEEPS_PLACE,
  NO_NEEDLESS_WAIT,
  NO_NEEDLESS_IO,
  KEEPS_MARK,
  EXERCISE_RULE, // for an exercise that replaces policy.c
  NRULES,
};

#define FIRST_POLICY_RULE OLDEST_FIRST

extern const struct rule_text {
  const char *id, *sentence;
} rules[NRULES];

struct fault {
  enum rule rule;
  char detail[1024];
};

// Ends the schedule.
_Noreturn void broken(enum rule rule, const char *format, ...) PRINTS(2);
