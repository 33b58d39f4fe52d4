// A set of numbers below a fixed limit, one bit each. It has no lock of its own.
#pragma once

#include "lib/base.h"

struct bitset {
  uint64 *words;
  uint limit;
  uint count;     // of members
  uint low, high; // every member is in [low, high), so a sparse set is cheap to walk
};

#define NO_MEMBER (~0U)

// Visits the members in ascending order. The body may remove them.
#define bitset_for_each(n, set)                                                          \
  for (uint n = bitset_next(set, 0); n != NO_MEMBER; n = bitset_next(set, n + 1))

// Makes an empty set in memory that is never given back. False if there is none.
bool bitset_init(struct bitset *set, uint limit);

void bitset_add(struct bitset *set, uint n);
void bitset_remove(struct bitset *set, uint n);
void bitset_clear(struct bitset *set);

// The first member at or after `from`, or NO_MEMBER.
uint bitset_next(const struct bitset *set, uint from);

// The first number in [from, to) that is not a member, or NO_MEMBER.
uint bitset_next_absent(const struct bitset *set, uint from, uint to);

static inline bool bitset_has(const struct bitset *set, uint n)
{
  return n < set->limit && (set->words[n / 64] >> n % 64 & 1);
}
