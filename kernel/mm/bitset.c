#include "mm/bitset.h"
#include "lib/string.h"
#include "mm/page.h"

bool bitset_init(struct bitset *set, uint limit)
{
  size_t bytes = DIV_ROUND_UP((size_t)limit, 64) * sizeof(uint64);
  *set = (struct bitset){.words = alloc_forever(bytes), .limit = limit};
  if (set->words)
    memset(set->words, 0, bytes);
  return set->words != NULL;
}

void bitset_add(struct bitset *set, uint n)
{
  assert(n < set->limit);
  if (bitset_has(set, n))
    return;
  set->words[n / 64] |= 1UL << n % 64;
  set->low = set->count ? MIN(set->low, n) : n;
  set->high = set->count ? MAX(set->high, n + 1) : n + 1;
  set->count++;
}

void bitset_remove(struct bitset *set, uint n)
{
  if (!bitset_has(set, n))
    return;
  set->words[n / 64] &= ~(1UL << n % 64);
  set->count--;
}

void bitset_clear(struct bitset *set)
{
  for (uint word = set->low / 64; word < DIV_ROUND_UP(set->high, 64); word++)
    set->words[word] = 0;
  set->count = set->low = set->high = 0;
}

// The first number in [from, to) whose bit differs from those of `skip`.
static uint search(const struct bitset *set, uint from, uint to, uint64 skip)
{
  for (uint n = from; n < to;) {
    uint64 rest = (set->words[n / 64] ^ skip) >> n % 64;
    if (rest & 1)
      return n;
    n += rest ? 1 : 64 - n % 64;
  }
  return NO_MEMBER;
}

uint bitset_next(const struct bitset *set, uint from)
{
  return set->count ? search(set, MAX(from, set->low), set->high, 0) : NO_MEMBER;
}

uint bitset_next_absent(const struct bitset *set, uint from, uint to)
{
  assert(to <= set->limit);
  return search(set, from, to, ~0UL);
}
