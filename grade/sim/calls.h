// A process: it makes its script's calls, and checks what each gives it.
#pragma once

#include "model.h"
#include "thread.h"

extern uint64 failed_calls; // that returned NULL or -EIO. Only a script asks

// The running process goes on with its call, or else begins the next.
void process_step(void);
