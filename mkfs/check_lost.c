// Giving a name to each inode that has none.

#include <string.h>

#include "check.h"

#define LOST_AND_FOUND "lost+found"
#define MAX_HOMES      1000 // "lost+found.999" is as long as a name can be

struct shelter {
  struct checker *c;
  struct node *nodes;
  uint waiting;    // inodes that have no name yet
  uint home;       // the directory that is being filled
  uint homes_seen; // which is also the suffix of the next
  char path[32];   // of the home
};

static bool is_nameless(const struct shelter *s, uint inum)
{
  return inode_at(s->c->img, inum)->type != 0 && s->nodes[inum].names == 0;
}

// If the root cannot hold all who wait, a directory is worth more than an empty file.
static bool free_an_empty_file(struct shelter *s, uint after)
{
  struct image *img = s->c->img;
  if (inode_first_free(img) || s->waiting <= MAXSLOTS - dir_slots(img, ROOTINO))
    return false;
  for (uint inum = after; (inum = inode_next(img, inum));) {
    const struct dinode *ip = inode_at(img, inum);
    if (is_nameless(s, inum) && ip->type == T_FILE && ip->size == 0) {
      fault(s->c, "free it, as it is empty and a directory needs the inode",
            "inode %u is unreachable", inum);
      inode_free(img, inum);
      s->waiting--;
      return true;
    }
  }
  return false;
}

// Return a directory in the root, making it if need be, or 0 if that cannot be done.
static uint find_or_make(struct shelter *s, const char *name, uint guest)
{
  struct image *img = s->c->img;
  const struct dirent *entry = dir_find(img, ROOTINO, name);
  if (entry)
    return inode_at(img, entry->inum)->type == T_DIR ? entry->inum : 0;
  uint dir = dir_make(img, ROOTINO, name);
  if (!dir && free_an_empty_file(s, guest))
    dir = dir_make(img, ROOTINO, name);
  if (dir)
    s->nodes[dir].names = 1;
  return dir;
}

// Move on to /lost+found, then to /lost+found.1 and so on. The root is the last resort.
static void next_home(struct shelter *s, uint guest)
{
  uint suffix = s->homes_seen++;
  snprintf(s->path, sizeof(s->path), "/" LOST_AND_FOUND ".%u", suffix);
  if (suffix == 0)
    *strchr(s->path, '.') = '\0';
  s->home = suffix < MAX_HOMES ? find_or_make(s, s->path + 1, guest) : 0;
  if (!s->home) {
    s->home = ROOTINO;
    s->path[1] = '\0';
  }
  dir_index(s->c->img, s->home);
}

// Name an inode after its number, with a suffix if an earlier repair took that name.
static bool adopt(struct image *img, const struct node *node, uint home, uint inum)
{
  bool is_dir = inode_at(img, inum)->type == T_DIR;
  char name[32];
  snprintf(name, sizeof(name), "#%u", inum);
  for (uint suffix = 1; dir_find(img, home, name); suffix++)
    snprintf(name, sizeof(name), "#%u.%u", inum, suffix);
  if (is_dir && !(dir_set(img, inum, 0, ".", inum) && dir_set(img, inum, 1, "..", home)))
    return false;
  if (!dir_link(img, home, name, inum))
    return false;
  if (is_dir)
    inode_at(img, home)->nlink++;
  inode_at(img, inum)->nlink = (short)(1 + node->subdirs);
  return true;
}

static void reconnect(struct shelter *s, uint inum)
{
  struct image *img = s->c->img;
  while (!s->home || (s->home != ROOTINO && !dir_make_room(img, s->home)))
    next_home(s, inum);
  char repair[64];
  snprintf(repair, sizeof(repair), "link it in %s", s->path);
  fault(s->c, repair, "inode %u is unreachable", inum);
  if (!adopt(img, &s->nodes[inum], s->home, inum))
    cannot_repair(s->c);
  s->waiting--;
}

void reconnect_nameless(struct checker *c, struct node *nodes)
{
  struct shelter s = {.c = c, .nodes = nodes};
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    s.waiting += is_nameless(&s, inum);
  if (s.waiting == 0)
    return;
  dir_index(c->img, ROOTINO);
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    if (is_nameless(&s, inum))
      reconnect(&s, inum);
  dir_drop_indexes(c->img);
}
