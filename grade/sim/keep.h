// The state of the whole simulation: saving it, going back to it, and telling it from
// others. Each part of the simulator has one function that names its share of the state
// to the calls below, and that function serves for all three purposes.
#pragma once

#include "sim.h"

// Part of the state. What is named may depend on what was named before it.
void keep(void *address, size_t size);

// Saved, but it makes no difference to what can happen next: a line number, for instance.
void keep_aside(void *address, size_t size);

// Not saved, but it tells states apart.
void keep_apart(uint64 value);

#define KEEP(variable)       keep(&(variable), sizeof(variable))
#define KEEP_ASIDE(variable) keep_aside(&(variable), sizeof(variable))

// For the cache's own memory, in which a serial number may be anywhere. See keep.c.
void keep_cache_words(uint64 *words, size_t count);
bool has_serial(const uint64 *words, size_t count);

extern enum purpose { SAVING, RESTORING, COMPARING } purpose;

// Replaces the numbers by 0, 1, 2 and so on, in the same order. A counter that is only
// ever compared would otherwise make the states endless.
void renumber(uint *const *numbers, int count);

struct saved {
  char *bytes;
  size_t capacity;
};

// Two different states have the same key with a chance of about 1 in 2^128.
struct key {
  uint64 low, high;
};

static inline bool same_key(struct key a, struct key b)
{
  return a.low == b.low && a.high == b.high;
}

// From a driver, between moves.
void save_state(struct saved *saved);
void restore_state(struct saved *saved);
struct key state_key(void);

// Scrambles a value, so that a sum of several can stand for their set.
uint64 scramble(uint64 value);
