// Checking that the directories form one tree, which holds every inode in use.
//
// Nothing here recurses, so a deep or circular tree cannot overflow the stack.

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

static bool is_dir(const struct image *img, uint inum)
{
  return inode_at(img, inum)->type == T_DIR;
}

static bool has_dot(const struct image *img, uint dir, uint slot, const char *name,
                    uint inum)
{
  const struct dirent *entry = dir_entry(img, dir, slot);
  return entry && entry->inum == inum && strncmp(entry->name, name, DIRSIZ) == 0;
}

static void attach(struct node *nodes, uint dir, struct dirent *entry)
{
  struct node *child = &nodes[entry->inum];
  child->names = 1;
  child->parent = dir;
  child->entry = entry;
  nodes[dir].subdirs++;
}

static void detach(struct checker *c, struct node *nodes, uint inum, const char *problem)
{
  struct node *child = &nodes[inum];
  remove_entry(c, child->parent, child->entry, problem);
  nodes[child->parent].subdirs--;
  child->names = child->parent = 0;
}

// A directory has one parent. Between two, believe its "..", or else the first found.
static void count_subdir(struct checker *c, struct node *nodes, uint dir,
                         struct dirent *entry)
{
  const char *problem = "gives a directory a second parent";
  uint inum = entry->inum, rival = nodes[inum].parent;
  if (inum == ROOTINO || inum == dir) {
    remove_entry(c, dir, entry, "makes a cycle");
  } else if (rival && (rival == dir || !has_dot(c->img, inum, 1, "..", dir))) {
    remove_entry(c, dir, entry, problem);
  } else {
    if (rival)
      detach(c, nodes, inum, problem);
    attach(nodes, dir, entry);
  }
}

static void count_names_in(struct checker *c, struct node *nodes, uint dir)
{
  for (uint slot = FIRST_SLOT; slot < dir_slots(c->img, dir); slot++) {
    struct dirent *entry = dir_entry(c->img, dir, slot);
    if (!entry)
      continue;
    if (is_dir(c->img, entry->inum))
      count_subdir(c, nodes, dir, entry);
    else if (nodes[entry->inum].names == SHRT_MAX)
      remove_entry(c, dir, entry, "is more than a link count can hold");
    else
      nodes[entry->inum].names++;
  }
}

// Walk up from a directory. Meeting an earlier walk is fine; meeting this one is a cycle.
static void break_cycle_above(struct checker *c, struct node *nodes, uint start)
{
  uint dir = start;
  for (; dir > ROOTINO && !nodes[dir].visited_from; dir = nodes[dir].parent)
    nodes[dir].visited_from = start;
  if (dir > ROOTINO && nodes[dir].visited_from == start)
    detach(c, nodes, dir, "makes a cycle");
}

// An orphan was unlinked while open. Its "..", if it has one, no longer means anything.
static void free_if_orphan(struct checker *c, const struct node *nodes, uint inum)
{
  if (nodes[inum].names > 0 || inode_at(c->img, inum)->nlink != 0)
    return;
  if (is_dir(c->img, inum) && !dir_is_empty(c->img, inum))
    return;
  note(c, "free it", "inode %u is an orphan", inum);
  inode_free(c->img, inum);
}

static void check_dot(struct checker *c, uint dir, uint slot, const char *name, uint inum)
{
  if (has_dot(c->img, dir, slot, name, inum))
    return;
  fault(c, "rewrite it", "directory %u: '%s' is missing or is not inode %u", dir, name,
        inum);
  if (!dir_set(c->img, dir, slot, name, inum))
    cannot_repair(c);
}

static void check_links(struct checker *c, const struct node *node, uint inum)
{
  struct dinode *ip = inode_at(c->img, inum);
  if (ip->type == T_DIR) {
    check_dot(c, inum, 0, ".", inum);
    check_dot(c, inum, 1, "..", node->parent);
  }
  short links = (short)(node->names + node->subdirs);
  if (ip->nlink != links) {
    fault(c, "correct it", "inode %u: link count is %d, not %d", inum, ip->nlink, links);
    ip->nlink = links;
  }
}

void check_tree(struct checker *c)
{
  struct image *img = c->img;
  struct node *nodes = must_allocate(img->sb.ninodes, sizeof(*nodes));
  nodes[ROOTINO] = (struct node){.names = 1, .parent = ROOTINO};
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    if (is_dir(img, inum))
      count_names_in(c, nodes, inum);
  for (uint inum = 0; (inum = next_to_check(c, inum));) {
    break_cycle_above(c, nodes, inum);
    free_if_orphan(c, nodes, inum); // early, as the repairs below may need the room
  }
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    if (nodes[inum].names > 0)
      check_links(c, &nodes[inum], inum);
  // With no cycles left, whatever the root cannot reach hangs from a nameless inode.
  reconnect_nameless(c, nodes);
  free(nodes);
}
