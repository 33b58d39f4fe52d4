// Finding a name or a free slot without reading a whole directory each time.
//
// A tool asks for the index of a directory in which it will look up many names. The
// directory must be sound, and from then on change only through dir_link and dir_remove.

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "image.h"

static int by_name(const void *left, const void *right)
{
  const struct dirent *a = left, *b = right;
  return strncmp(a->name, b->name, DIRSIZ);
}

// Return NULL if the directory has no index.
struct index *index_of(const struct image *img, uint dir)
{
  return img->indexes && img->indexes[dir].first_free ? &img->indexes[dir] : NULL;
}

struct dirent *index_find(const struct index *index, const char *name)
{
  struct dirent key = {0};
  memcpy(key.name, name, strnlen(name, DIRSIZ));
  struct dirent **found = tfind(&key, &index->entries, by_name);
  return found ? *found : NULL;
}

void index_add(struct index *index, struct dirent *entry)
{
  must_exist(tsearch(entry, &index->entries, by_name));
}

void index_remove(struct index *index, const struct dirent *entry)
{
  tdelete(entry, &index->entries, by_name);
  index->first_free = FIRST_SLOT;
}

void dir_index(struct image *img, uint dir)
{
  if (index_of(img, dir))
    return;
  if (!img->indexes)
    img->indexes = must_allocate(img->sb.ninodes, sizeof(struct index));
  img->indexes[dir].first_free = FIRST_SLOT;
  for (uint slot = FIRST_SLOT; slot < dir_slots(img, dir); slot++) {
    struct dirent *entry = dir_entry(img, dir, slot);
    if (entry)
      index_add(&img->indexes[dir], entry);
  }
}

void dir_drop_indexes(struct image *img)
{
  for (uint dir = 0; img->indexes && dir < img->sb.ninodes; dir++) {
    struct index *index = &img->indexes[dir];
    while (index->entries) // the root of the tree, which starts with its key
      index_remove(index, *(struct dirent **)index->entries);
  }
  free(img->indexes);
  img->indexes = NULL;
}
