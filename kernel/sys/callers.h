// Which of the cache's calls is under way, for the trace. It is read off the stack, so
// the calls themselves spend nothing on it.
#pragma once

#include "lib/base.h"

void callers_init(void);

// The calls are numbered from 1. NULL past the last.
const char *caller_name(uint call);

// The call by which this thread or interrupt handler entered the cache, or 0 if none is
// on the stack. `frame` is the caller's own __builtin_frame_address(0).
uint outermost_caller(const void *frame);
