// Names, directories and paths.

#include <stdio.h>
#include <string.h>

#include "image.h"

// Cut text to the length of a name, as the kernel does.
struct name name_from(const char *text, size_t length)
{
  struct name name = {0};
  memcpy(name.text, text, strnlen(text, length < DIRSIZ ? length : DIRSIZ));
  return name;
}

// Escape the bytes of a name that could break a line or steer a terminal.
struct printable printable(const char *name)
{
  struct printable result = {0};
  char *to = result.text;
  for (int i = 0; i < DIRSIZ && name[i]; i++) {
    uchar c = name[i];
    if (c >= ' ' && c <= '~' && c != '\\')
      *to++ = name[i];
    else
      to += snprintf(to, sizeof("\\xff"), "\\x%02x", c);
  }
  return result;
}

// Could a program have given this name to a file?
bool name_is_ordinary(const char *name)
{
  return name[0] && !memchr(name, '/', strnlen(name, DIRSIZ)) &&
         strncmp(name, ".", DIRSIZ) != 0 && strncmp(name, "..", DIRSIZ) != 0;
}

uint dir_slots(const struct image *img, uint dir)
{
  uint slots = inode_at(img, dir)->size / sizeof(struct dirent);
  return slots < MAXSLOTS ? slots : MAXSLOTS;
}

// Return the entry in a slot, or NULL if the slot is unused or is not there.
struct dirent *dir_entry(const struct image *img, uint dir, uint slot)
{
  uint block = inode_block(img, dir, slot / SLOTS_PER_BLOCK);
  if (!block || slot >= dir_slots(img, dir))
    return NULL;
  struct dirent *entry = (struct dirent *)block_at(img, block) + slot % SLOTS_PER_BLOCK;
  return entry->inum ? entry : NULL;
}

static struct dirent *search(const struct image *img, uint dir, const char *name)
{
  for (uint slot = 0, slots = dir_slots(img, dir); slot < slots; slot++) {
    struct dirent *entry = dir_entry(img, dir, slot);
    if (entry && strncmp(entry->name, name, DIRSIZ) == 0)
      return entry;
  }
  return NULL;
}

struct dirent *dir_find(const struct image *img, uint dir, const char *name)
{
  const struct index *index = name_is_ordinary(name) ? index_of(img, dir) : NULL;
  struct dirent *entry = index ? index_find(index, name) : search(img, dir, name);
  if (!entry)
    fail("no such file or directory");
  return entry;
}

bool dir_is_empty(const struct image *img, uint dir)
{
  for (uint slot = FIRST_SLOT; slot < dir_slots(img, dir); slot++)
    if (dir_entry(img, dir, slot))
      return false;
  return true;
}

// Does the inode's first block begin with a "." that points back at it?
bool starts_like_directory(const struct image *img, uint inum)
{
  uint block = inode_block(img, inum, 0);
  const struct dirent *first = block ? block_at(img, block) : NULL;
  return first && first->inum == inum && strncmp(first->name, ".", DIRSIZ) == 0;
}

static uint first_free_slot(struct image *img, uint dir)
{
  struct index *index = index_of(img, dir);
  uint slot = index ? index->first_free : FIRST_SLOT;
  while (dir_entry(img, dir, slot))
    slot++;
  if (index)
    index->first_free = slot;
  return slot;
}

// Make sure that one more name will fit, by giving the directory a block if need be.
bool dir_make_room(struct image *img, uint dir)
{
  uint slot = first_free_slot(img, dir);
  return slot < MAXSLOTS && inode_need_block(img, dir, slot / SLOTS_PER_BLOCK);
}

// Fill a slot, which may be the one just past the end.
bool dir_set(struct image *img, uint dir, uint slot, const char *name, uint inum)
{
  if (slot >= MAXSLOTS)
    return fail("the directory is full");
  if (slot > dir_slots(img, dir))
    return fail("damaged: directory %u is too short", dir);
  struct dirent entry = {.inum = inum};
  memcpy(entry.name, name, strnlen(name, DIRSIZ));
  return inode_write(img, dir, slot * sizeof(entry), &entry, sizeof(entry));
}

// Add a name for an inode. The link counts are the caller's business.
bool dir_link(struct image *img, uint dir, const char *name, uint inum)
{
  if (dir_find(img, dir, name))
    return fail("the name exists");
  uint slot = first_free_slot(img, dir);
  if (!dir_set(img, dir, slot, name, inum))
    return false;
  if (index_of(img, dir))
    index_add(index_of(img, dir), dir_entry(img, dir, slot));
  return true;
}

// Make a subdirectory and return it. Failure leaves the image sound, since fsck goes on.
uint dir_make(struct image *img, uint dir, const char *name)
{
  uint child = inode_alloc(img, T_DIR);
  if (!child)
    return 0;
  if (!dir_set(img, child, 0, ".", child) || !dir_set(img, child, 1, "..", dir) ||
      !dir_link(img, dir, name, child)) {
    inode_free(img, child);
    return 0;
  }
  inode_at(img, dir)->nlink++;
  return child;
}

// Make a regular file, in consecutive blocks if there is room.
bool dir_add_file(struct image *img, uint dir, const char *name,
                  const struct contents *in)
{
  // The name goes first, so that a new directory block cannot split the file.
  uint inum = inode_alloc(img, T_FILE);
  if (!inum || !dir_link(img, dir, name, inum))
    return false;
  uint blocks = divide_up(in->size, BSIZE);
  block_seek_run(img, blocks + (blocks > NDIRECT));
  return inode_write(img, inum, 0, in->bytes, in->size);
}

// Remove a name, and with the last name the file. A directory must be empty.
bool dir_remove(struct image *img, uint dir, const char *name)
{
  struct dirent *entry = dir_find(img, dir, name);
  if (!entry)
    return false;
  uint inum = entry->inum;
  struct dinode *ip = inode_at(img, inum);
  if (ip->type == T_DIR) {
    if (!dir_is_empty(img, inum))
      return fail("the directory is not empty");
    inode_at(img, dir)->nlink--;
  }
  if (index_of(img, dir))
    index_remove(index_of(img, dir), entry);
  *entry = (struct dirent){0};
  if (--ip->nlink == 0)
    inode_free(img, inum);
  return true;
}

static bool expect_directory(const struct image *img, uint inum)
{
  const struct dinode *ip = inode_get(img, inum);
  return ip && (ip->type == T_DIR || fail("not a directory"));
}

static uint lookup(const struct image *img, uint dir, const char *name)
{
  const struct dirent *entry = dir_find(img, dir, name);
  if (!entry && !inode_is_whole(img, dir))
    return fail_in("not in what is left of its directory");
  return entry && inode_get(img, entry->inum) ? entry->inum : 0;
}

// Follow a path from the root to the directory that holds its last name, which is empty
// if the path is the root itself.
uint path_parent(const struct image *img, const char *path, struct name *last)
{
  path += strspn(path, "/");
  for (uint dir = ROOTINO; dir && expect_directory(img, dir);) {
    size_t length = strcspn(path, "/");
    *last = name_from(path, length);
    path += length + strspn(path + length, "/");
    if (*path == '\0')
      return dir;
    dir = lookup(img, dir, last->text);
  }
  return 0;
}

// Return the inode at a path. inode_get has accepted it.
uint path_lookup(const struct image *img, const char *path)
{
  struct name last;
  uint dir = path_parent(img, path, &last);
  return dir && last.text[0] ? lookup(img, dir, last.text) : dir;
}
