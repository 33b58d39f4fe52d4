// Checking each inode's type and size.

#include "check.h"

// Go by the contents, so that one bad field does not cost a file or a whole subtree.
static void repair_type(struct checker *c, uint inum)
{
  struct dinode *ip = inode_at(c->img, inum);
  struct dinode repaired = *ip;
  const char *repair;
  if (starts_like_directory(c->img, inum)) {
    repair = "make it a directory";
    repaired.type = T_DIR;
  } else if (inum == ROOTINO) {
    repair = "make a new root";
    repaired = (struct dinode){.type = T_DIR, .nlink = 1};
  } else if (inode_block(c->img, inum, 0)) {
    repair = "make it a file";
    repaired.type = T_FILE;
  } else {
    repair = "free it";
    repaired = (struct dinode){0};
  }
  fault(c, repair, "inode %u: type %d is impossible%s", inum, ip->type,
        inum == ROOTINO        ? " for the root"
        : ip->type == T_DEVICE ? " with a size, being a device"
                               : "");
  if (ip->size <= MAXBYTES && repaired.size < ip->size)
    lose_bytes(c, inum, ip->size);
  *ip = repaired;
}

static bool type_is_possible(const struct dinode *ip)
{
  return ip->type == T_DIR || ip->type == T_FILE ||
         (ip->type == T_DEVICE && ip->size == 0);
}

void check_types(struct checker *c)
{
  if (inode_at(c->img, ROOTINO)->type != T_DIR)
    repair_type(c, ROOTINO);
  for (uint inum = 0; (inum = next_to_check(c, inum));)
    if (!type_is_possible(inode_at(c->img, inum)))
      repair_type(c, inum);
}

// The index just past the last block that the file owns below `limit`.
static uint end_of_blocks(const struct image *img, uint inum, uint limit)
{
  while (limit > 0 && !inode_block(img, inum, limit - 1))
    limit--;
  return limit;
}

static void check_size(struct checker *c, uint inum)
{
  struct dinode *ip = inode_at(c->img, inum);
  uint blocks = ip->size > MAXBYTES ? MAXFILE : divide_up(ip->size, BSIZE);
  if (blocks > 0 && is_root_padding(c->img, inum, blocks - 1))
    blocks--;
  uint owned = end_of_blocks(c->img, inum, blocks);
  if (owned < blocks || ip->size > MAXBYTES) {
    fault(c, "cut it there", "inode %u: size %u is past the end of its blocks, at %u",
          inum, ip->size, owned * BSIZE);
    if (ip->size <= MAXBYTES) // an impossible size says nothing about what was there
      lose_bytes(c, inum, ip->size - owned * BSIZE);
    ip->size = owned * BSIZE;
  }
  if (ip->type == T_DIR && ip->size % sizeof(struct dirent) != 0) {
    fault(c, "round it up", "directory %u: size %u is not a whole number of entries",
          inum, ip->size);
    ip->size = divide_up(ip->size, sizeof(struct dirent)) * sizeof(struct dirent);
  }
}

static void check_holes(struct checker *c, uint inum)
{
  struct dinode *ip = inode_at(c->img, inum);
  for (uint index = 0; index < divide_up(ip->size, BSIZE); index++) {
    if (inode_block(c->img, inum, index) || is_root_padding(c->img, inum, index))
      continue;
    bool filled = inode_need_block(c->img, inum, index);
    fault(c, filled ? "fill it with zeros" : "cut the file there, as the disk is full",
          "inode %u: a hole at its block %u", inum, index);
    uint rest = ip->size - index * BSIZE;
    lose_bytes(c, inum, filled && rest > BSIZE ? BSIZE : rest);
    if (!filled)
      ip->size = index * BSIZE;
  }
}

// Only the blocks below the size matter. A failed write, or a truncation cut short, may
// leave any pattern of blocks above it.
void check_sizes(struct checker *c)
{
  for (uint inum = 0; (inum = next_to_check(c, inum));) {
    check_size(c, inum);
    check_holes(c, inum);
  }
}
