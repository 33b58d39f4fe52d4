// Listing an image's files.

#include <stdlib.h>
#include <string.h>

#include "image.h"

// A directory that the listing has reached. Each is entered once, even in a cycle.
struct place {
  uint parent; // 0 until it is reached
  uint slot;   // the next to list
  size_t path_length;
};

struct listing {
  const struct image *img;
  FILE *out, *problems;
  bool recursive;
  struct place *places; // by inode number
  char *path;           // of the entry being listed
  uint64 blocks_left;   // directories that share their blocks could list for hours
  uint flawed;          // entries that are not whole
};

static void print_line(FILE *out, uint inum, const struct dinode *ip, const char *path)
{
  static const char *const types[] = {
      [T_DIR] = "dir", [T_FILE] = "file", [T_DEVICE] = "dev"};
  fprintf(out, "%-4s %5u %3d %6u %s\n", types[ip->type], inum, ip->nlink, ip->size, path);
}

// Say what failure() has against the entry being listed, and return false.
static bool complain(struct listing *l)
{
  fflush(l->out);
  fprintf(l->problems, "fstool: %s: %s\n", l->path[0] ? l->path : ".", failure());
  l->flawed++;
  return false;
}

// Print one entry. Returns its inode number if that is a directory, or else 0.
static uint list_entry(struct listing *l, uint dir, const struct dirent *entry)
{
  size_t length = l->places[dir].path_length;
  snprintf(l->path + length, sizeof(struct printable) + 1, "%s%s", length ? "/" : "",
           printable(entry->name).text);
  const struct dinode *ip = inode_get(l->img, entry->inum);
  if (!ip)
    return complain(l);
  print_line(l->out, entry->inum, ip, l->path);
  if (is_cut_off(l->img, l->img->sb.size - 1) && !(ip->type == T_DIR && l->recursive) &&
      !inode_is_whole(l->img, entry->inum))
    complain(l);
  return ip->type == T_DIR ? entry->inum : 0;
}

static bool may_enter(const struct listing *l, uint dir, uint blocks)
{
  if (l->places[dir].parent)
    return fail("damaged: directory %u is reached twice", dir);
  return blocks <= l->blocks_left ||
         fail("damaged: the directories claim more blocks than the disk has");
}

static bool enter(struct listing *l, uint dir, uint parent)
{
  uint blocks = divide_up(inode_at(l->img, dir)->size, BSIZE);
  if (!may_enter(l, dir, blocks))
    return complain(l);
  l->blocks_left -= blocks;
  if (!inode_is_whole(l->img, dir)) // a lost block would hide entries in silence
    complain(l);
  l->places[dir] = (struct place){parent, FIRST_SLOT, strlen(l->path)};
  return true;
}

// Depth first, following the parents back up, since the depth is the image's to choose.
static void list_directory(struct listing *l, uint top)
{
  enter(l, top, top);
  for (uint dir = top;;) {
    struct place *place = &l->places[dir];
    if (place->slot >= dir_slots(l->img, dir)) {
      if (dir == top)
        return;
      dir = place->parent;
      continue;
    }
    const struct dirent *entry = dir_entry(l->img, dir, place->slot++);
    uint subdir = entry ? list_entry(l, dir, entry) : 0;
    if (subdir && l->recursive && enter(l, subdir, dir))
      dir = subdir;
  }
}

// Print a line for a file, or one for each entry of a directory. Damage makes this fail,
// but only after it has listed all that it can.
bool image_list(const struct image *img, const char *path, bool recursive, FILE *out,
                FILE *problems)
{
  uint inum = path_lookup(img, path);
  if (!inum)
    return false;
  if (inode_at(img, inum)->type != T_DIR) {
    print_line(out, inum, inode_at(img, inum), path);
    return !is_cut_off(img, img->sb.size - 1) || inode_is_whole(img, inum);
  }
  struct listing l = {
      .img = img, .out = out, .problems = problems, .recursive = recursive};
  l.blocks_left =
      (uint64)img->sb.nblocks + 16 * MAXFILE; // with room for a few wrong sizes
  l.places = must_allocate(img->sb.ninodes, sizeof(struct place));
  l.path = must_allocate(img->sb.ninodes + 1, sizeof(struct printable));
  list_directory(&l, inum);
  free(l.places);
  free(l.path);
  return l.flawed == 0 ||
         fail("damaged: %u of the entries cannot be read in full", l.flawed);
}
