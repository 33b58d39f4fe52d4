// Coroutines. Exactly one runs at a time, so a schedule repeats exactly.
#pragma once

#include "sim.h"

// Each thread has the fiber with its own number, and the scheduler has the next.
enum { SCHEDULER = MAX_THREADS, PROGRAM };

// The next switch to the fiber will call `body`, whatever it was doing. That never
// returns.
void fiber_restart(int fiber, void (*body)(void));
void fiber_switch(int to);

// Wipes out what the last call left on the stack. It would show through the gaps in the
// next one's frame.
void fiber_sweep(void);

// The fiber whose stack holds this address, or -1.
int fiber_at(const void *address);

// The addresses that a fiber's frames may take, and where they end in one that is paused.
char *fiber_bottom(int fiber);
char *fiber_top(int fiber);
char *fiber_paused_at(int fiber);

// The running fiber has a frame of the cache's here. False if that is too deep.
bool fiber_reaches(const void *frame);
size_t fiber_deepest(void); // that a thread has reached, in bytes

// A paused fiber's share of the state: see keep.h.
void fiber_state(int fiber);
