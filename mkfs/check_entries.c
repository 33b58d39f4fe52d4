// Checking each directory's entries by themselves. "." and ".." wait for check_tree.
//
// A bad entry is simply removed. If that leaves a file with no name, check_tree finds it.

#include <stdlib.h>
#include <string.h>

#include "check.h"

struct listed {
  struct dirent *entry;
  uint slot;
};

void remove_entry(struct checker *c, uint dir, struct dirent *entry, const char *problem)
{
  fault(c, "remove the entry", "directory %u: entry '%s' for inode %u %s", dir,
        printable(entry->name).text, entry->inum, problem);
  *entry = (struct dirent){0};
}

static const char *problem_with(const struct image *img, const struct dirent *entry)
{
  if (entry->inum >= img->sb.ninodes)
    return "is out of range";
  if (inode_at(img, entry->inum)->type == 0)
    return "names a free inode";
  return name_is_ordinary(entry->name) ? NULL : "has a bad name";
}

static int by_name_then_slot(const void *left, const void *right)
{
  const struct listed *a = left, *b = right;
  int order = strncmp(a->entry->name, b->entry->name, DIRSIZ);
  return order ? order : (int)a->slot - (int)b->slot;
}

// Of entries with one name, keep the first, which is the one that the kernel finds.
static void remove_duplicates(struct checker *c, uint dir, struct listed *list,
                              uint count)
{
  qsort(list, count, sizeof(*list), by_name_then_slot);
  for (uint kept = 0, i = 1; i < count; i++) {
    if (strncmp(list[i].entry->name, list[kept].entry->name, DIRSIZ) == 0)
      remove_entry(c, dir, list[i].entry, "is a duplicate name");
    else
      kept = i;
  }
}

static void check_directory(struct checker *c, uint dir)
{
  uint slots = dir_slots(c->img, dir), count = 0;
  struct listed *good = must_allocate(slots, sizeof(*good));
  for (uint slot = FIRST_SLOT; slot < slots; slot++) {
    struct dirent *entry = dir_entry(c->img, dir, slot);
    if (!entry)
      continue;
    const char *problem = problem_with(c->img, entry);
    if (problem)
      remove_entry(c, dir, entry, problem);
    else
      good[count++] = (struct listed){entry, slot};
  }
  remove_duplicates(c, dir, good, count);
  free(good);
}

void check_entries(struct checker *c)
{
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    if (inode_at(c->img, inum)->type == T_DIR)
      check_directory(c, inum);
}
