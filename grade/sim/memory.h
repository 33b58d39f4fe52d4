// The cache's memory, apart from the stacks: its variables, and what it allocates.
#pragma once

#include "sim.h"

// gather.awk puts one of these after each of the cache's variables.
struct variable {
  char mark[8];
  char *start;
  size_t size;
  char name[40]; // as the assembler knows it
};

// Puts every variable back as it was at the start, and frees the rest.
void memory_reset(void);
size_t memory_of_variables(void); // in bytes

enum region { ELSEWHERE, IN_A_GAP, IN_A_VARIABLE, ALLOCATED };
enum region memory_region(const void *address, size_t size);

// The variable that holds this address, or that it has run past. NULL if there is none.
const struct variable *memory_variable(const void *address);
const char *variable_name(const struct variable *variable); // as in the source

// A variable that is still on one list with a link in this range of addresses, or NULL.
const struct variable *memory_linked_to(const char *start, const char *end);

// ---- For a search with states, which saves only the memory that is ever written ----

void memory_begin_search(void);
void memory_will_change(const void *address, size_t size);
void memory_state(void);

// Call this in the state in which the search began. True if it did not save something
// that turned out to matter. It will in the next search, which must be the same one.
bool memory_end_search(void);

// The counters of bstat are no part of the state, unless the cache reads them.
bool is_statistic(const void *address);
extern bool statistics_matter;
