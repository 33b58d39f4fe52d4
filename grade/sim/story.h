// A schedule in words: who did what, and where in the code.
#pragma once

#include "thread.h"

extern bool telling;
extern bool rehearsing; // the story is told, but not printed

void story_begin(void);
void story_end(void);

// One line about the running thread. The arguments cost nothing while no story is told.
#define tell(...) (telling ? tell_line(__VA_ARGS__) : (void)0)
void tell_line(const char *format, ...) PRINTS(1);
void add_to_story(const char *place, const char *words); // for differences.c

// The steps from here on lead back to this state.
void tell_loop(void);

// Another thread is about to run. If this one is between two locks, that is its window.
void tell_overtaken(struct proc *thread);

// Lines for what the running thread has changed since the last call of this.
#define tell_changes() (telling ? tell_differences() : (void)0)
void tell_differences(void);
