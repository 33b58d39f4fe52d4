#include "blocks.h"

#define LONGEST_NAME 150

void blocks_add(struct blocks *list, struct block block)
{
  if (list->count == list->room) {
    list->room = 2 * list->room + 8;
    list->all = resize(list->all, list->room * sizeof block);
  }
  list->all[list->count++] = block;
}

void blocks_add_range(struct blocks *list, struct range range)
{
  for (uint n = 0; n < range.count; n++)
    blocks_add(list, range_at(range, n));
}

int compare_blocks(const void *one, const void *other)
{
  const struct block *a = one, *b = other;
  return a->dev != b->dev ? (a->dev > b->dev) - (a->dev < b->dev)
                          : (a->blkno > b->blkno) - (a->blkno < b->blkno);
}

void blocks_sort(struct blocks *list)
{
  size_t kept = 0;

  if (list->count > 1)
    qsort(list->all, list->count, sizeof *list->all, compare_blocks);
  for (size_t i = 0; i < list->count; i++)
    if (kept == 0 || !same_block(list->all[kept - 1], list->all[i]))
      list->all[kept++] = list->all[i];
  list->count = kept;
}

bool blocks_have(const struct blocks *list, struct block block)
{
  return list->count > 0 &&
         bsearch(&block, list->all, list->count, sizeof block, compare_blocks);
}

void blocks_subtract(struct blocks *result, const struct blocks *list,
                     const struct blocks *unwanted)
{
  result->count = 0;
  for (size_t i = 0; i < list->count; i++)
    if (!blocks_have(unwanted, list->all[i]))
      blocks_add(result, list->all[i]);
}

// The evenly spaced blocks from this place on, if there are three or more; or else one.
static struct range range_from(const struct blocks *list, size_t at)
{
  struct block first = list->all[at], next = list->all[MIN(at + 1, list->count - 1)];
  struct range range = {first, (int)(next.blkno - first.blkno), 1};

  while (at + range.count < list->count &&
         same_block(list->all[at + range.count], range_at(range, range.count)))
    range.count++;
  range.count = range.count > 2 ? range.count : 1;
  return range;
}

const char *blocks_name(const struct blocks *list)
{
  struct line name = {""};
  size_t at = 0;

  while (at < list->count && strlen(name.text) < LONGEST_NAME) {
    struct range range = range_from(list, at);
    const char *first = block_name(range.first);
    uint last = range_at(range, range.count - 1).blkno;
    add_word(&name, range.count > 1 ? text("%s..%u", first, last) : first);
    if (range.count > 1 && range.stride > 1)
      add_word(&name, text("by %d", range.stride));
    at += range.count;
  }
  if (at < list->count)
    add_word(&name, text("and %zu more", list->count - at));
  return text("%s", name.text);
}
