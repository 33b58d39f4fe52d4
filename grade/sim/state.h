// The pool and the processes as labelled lines, in the words that scripts use.
#pragma once

#include "script.h"

void print_state(const struct script *script);
void print_queues(void); // those that are not empty, however long

// The text that follows "LABEL:", or NULL if there is no such line.
const char *state_line(const struct script *script, const char *wanted);
