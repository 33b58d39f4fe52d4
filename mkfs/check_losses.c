// Saying how much file data the repairs drop.

#include <stdlib.h>

#include "check.h"

#define SHOWN_NAMES 8 // of a path, so that a deep tree cannot make the report quadratic

// One of an inode's names.
struct place {
  uint dir;
  const struct dirent *entry;
};

// Record that `bytes` of a file are about to be cut off, or replaced by zeros.
void lose_bytes(struct checker *c, uint inum, uint bytes)
{
  if (!c->losses)
    c->losses = must_allocate(c->img->sb.ninodes, sizeof(*c->losses));
  struct loss *loss = &c->losses[inum];
  if (loss->bytes == 0)
    loss->old_size = inode_at(c->img, inum)->size;
  loss->bytes += bytes;
}

static struct place *find_places(const struct image *img)
{
  struct place *places = must_allocate(img->sb.ninodes, sizeof(*places));
  for (uint dir = 0; (dir = inode_next(img, dir));) {
    uint slots = inode_at(img, dir)->type == T_DIR ? dir_slots(img, dir) : 0;
    for (uint slot = FIRST_SLOT; slot < slots; slot++) {
      const struct dirent *entry = dir_entry(img, dir, slot);
      if (entry && !places[entry->inum].entry)
        places[entry->inum] = (struct place){dir, entry};
    }
  }
  return places;
}

static void print_path(FILE *out, const struct place *places, uint inum)
{
  const struct dirent *names[SHOWN_NAMES];
  uint depth = 0;
  for (; places[inum].entry && depth < SHOWN_NAMES; inum = places[inum].dir)
    names[depth++] = places[inum].entry;
  if (depth == 0)
    fputs(inum == ROOTINO ? "/" : "no name", out);
  else if (inum != ROOTINO)
    fputs("...", out);
  while (depth > 0)
    fprintf(out, "/%s", printable(names[--depth]->name).text);
}

static void report_files(const struct checker *c)
{
  struct place *places = find_places(c->img);
  uint64 bytes = 0;
  uint files = 0;
  for (uint inum = ROOTINO; inum < c->img->sb.ninodes; inum++) {
    const struct loss *loss = &c->losses[inum];
    if (loss->bytes == 0)
      continue;
    fprintf(c->out, "loss: inode %u (", inum);
    print_path(c->out, places, inum);
    fprintf(c->out, "): %u of its %u bytes\n", loss->bytes, loss->old_size);
    bytes += loss->bytes;
    files++;
  }
  if (files > 0)
    fprintf(c->out, "loss: in all, the repair drops %lu bytes of %u file%s\n", bytes,
            files, plural(files));
  free(places);
}

// This comes last, so that each file has the name that it will have after the repair.
void report_losses(const struct checker *c)
{
  if (c->losses)
    report_files(c);
  if (c->leaked > 0)
    fprintf(c->out, "loss: the repair frees %u block%s (%lu bytes) that no file owns\n",
            c->leaked, plural(c->leaked), (uint64)c->leaked * BSIZE);
  if (c->log_discarded)
    fputs("loss: the repair discards the log, and any changes that it holds\n", c->out);
}
