// Which of the student's lines a report leads with.
#pragma once

#include "places.h"
#include "rules.h"

// While a story is told, the running thread's deeds are noted.
void blame_reset(void);
void blame_note_access(struct site site, const void *address, bool write);
void blame_note_step(struct site site);
void blame_note_change(struct site site, const char *what); // "block 3's buffer"
void blame_note_fault(void);

// The line or two that bear most on the fault with which the last story ended.
void print_blame(const struct fault *fault);

// The same for a step that broke no rule, but left the wrong state.
void print_last_change(void);
