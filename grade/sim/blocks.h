// Many blocks at once: "2/1..99 by 2" is a range.
#pragma once

#include "sim.h"

struct range {
  struct block first;
  int stride;
  uint count;
};

static inline struct block range_at(struct range range, uint n)
{
  return (struct block){range.first.dev, range.first.blkno + n * range.stride};
}

// Zeroes make an empty list.
struct blocks {
  struct block *all;
  size_t count, room;
};

void blocks_add(struct blocks *list, struct block block);
void blocks_add_range(struct blocks *list, struct range range);
int compare_blocks(const void *one, const void *other); // for qsort

// Puts the list in order, with no block twice. The calls below need that.
void blocks_sort(struct blocks *list);

bool blocks_have(const struct blocks *list, struct block block);
void blocks_subtract(struct blocks *result, const struct blocks *list,
                     const struct blocks *unwanted);
const char *blocks_name(const struct blocks *list); // as ranges; a long name is cut short
