// The image library under mkfs, fsck and fstool.
//
// An image is a private copy in memory. Changes reach the host's file only through
// image_save, all at once, so a tool that gives up has nothing to undo.
//
// A function that fails returns false, 0 or NULL, and failure() says why. Those that read
// trust nothing in the image. Those that change it need one that check_image has passed.
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "kernel/fs.h"

// Only the T_ types are wanted from here, and the host has a struct stat of its own.
#define stat guest_stat
#include "kernel/stat.h"
#undef stat

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "fields are used in place");

#define MAXBYTES        ((uint)MAXFILE * BSIZE) // in the largest file
#define FIRST_SLOT      2 // of a directory's ordinary entries, after "." and ".."
#define SLOTS_PER_BLOCK (BSIZE / sizeof(struct dirent))
#define MAXSLOTS        (MAXFILE * SLOTS_PER_BLOCK)
#define MAXRUN          (MAXFILE + 1) // blocks of the largest file, with its indirect one

#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

// Of one directory.
struct index {
  void *entries;   // a tree of them by name, for tsearch
  uint first_free; // no slot below it is free; 0 if the directory has no index
};

struct image {
  uchar *bytes;
  size_t length;
  struct superblock sb; // a copy that has been checked
  const char *path;     // on the host
  int fd;               // of that file, or -1 if there is none yet

  // These keep each search from going over the ground of the last.
  uint next_block;            // the one to hand out next, if it is free
  uint first_run[MAXRUN + 1]; // no run of so many free blocks starts below this
  uint first_free_inode;      // none below it is free
  struct index *indexes;      // by inode number; NULL if there are none
};

// The whole contents of one file.
struct contents {
  uint size;
  uchar bytes[MAXBYTES];
};

// A name as a C string, and a name that is safe to print.
struct name {
  char text[DIRSIZ + 1];
};
struct printable {
  char text[4 * DIRSIZ + 1];
};

static inline uint divide_up(uint n, uint unit)
{
  return n / unit + (n % unit != 0);
}

static inline const char *plural(uint count)
{
  return count == 1 ? "" : "s";
}

// Sets of bits, in the order of the disk's bitmap.
static inline bool bit_test(const uchar *set, uint i)
{
  return set[i / 8] >> (i % 8) & 1;
}

static inline void bit_assign(uchar *set, uint i, bool value)
{
  set[i / 8] = (set[i / 8] & ~(1 << (i % 8))) | value << (i % 8);
}

// error.c
bool fail(const char *format, ...) PRINTF_LIKE(1);
bool fail_in(const char *subject);
const char *failure(void);
void *must_exist(void *memory);
void *must_allocate(size_t count, size_t size);

// host.c: files on the host
enum access { READ_ONLY, READ_WRITE };
bool image_open(struct image *img, const char *path, enum access access);
bool image_create(struct image *img, const char *path, size_t length);
bool image_save(struct image *img);
bool image_save_with_backup(struct image *img, const char **backup);
bool image_is_file(const struct image *img, const char *path);
const char *base_name(const char *path);
bool host_read(const char *path, struct contents *out);
bool host_write(const char *path, const struct contents *in);

// super.c: the superblock and the log
bool super_plan(struct superblock *sb, uint blocks, uint inodes, uint log_blocks);
bool super_check(const struct superblock *sb, size_t length);
bool super_load(struct image *img);
bool super_load_cut(struct image *img);
bool super_deduce(struct image *img);
bool expect_our_layout(struct image *img);
bool image_format(struct image *img, const struct superblock *sb);
struct logheader *log_header(const struct image *img);
bool log_replay(struct image *img);

// block.c: blocks and the bitmap
void *block_at(const struct image *img, uint block);
uchar *block_bitmap(const struct image *img);
uint first_data_block(const struct image *img);
bool is_data_block(const struct image *img, uint block);
bool is_cut_off(const struct image *img, uint block);
void block_forget_searches(struct image *img);
uint block_alloc(struct image *img);
void block_seek_run(struct image *img, uint count);

// inode.c: inodes and their contents
struct dinode *inode_at(const struct image *img, uint inum);
struct dinode *inode_get(const struct image *img, uint inum);
uint inode_next(const struct image *img, uint after);
uint inode_first_free(struct image *img);
uint inode_alloc(struct image *img, short type);
void inode_free(struct image *img, uint inum);
uint inode_block(const struct image *img, uint inum, uint index);
uint inode_need_block(struct image *img, uint inum, uint index);
bool is_root_padding(const struct image *img, uint inum, uint index);
bool inode_is_whole(const struct image *img, uint inum);
bool inode_read(const struct image *img, uint inum, struct contents *out);
bool inode_write(struct image *img, uint inum, uint offset, const void *data, uint count);

// dir.c: names, directories and paths
struct name name_from(const char *text, size_t length);
struct printable printable(const char *name);
bool name_is_ordinary(const char *name);
uint dir_slots(const struct image *img, uint dir);
struct dirent *dir_entry(const struct image *img, uint dir, uint slot);
struct dirent *dir_find(const struct image *img, uint dir, const char *name);
bool dir_is_empty(const struct image *img, uint dir);
bool dir_make_room(struct image *img, uint dir);
bool starts_like_directory(const struct image *img, uint inum);
bool dir_set(struct image *img, uint dir, uint slot, const char *name, uint inum);
bool dir_link(struct image *img, uint dir, const char *name, uint inum);
uint dir_make(struct image *img, uint dir, const char *name);
bool dir_add_file(struct image *img, uint dir, const char *name,
                  const struct contents *in);
bool dir_remove(struct image *img, uint dir, const char *name);
uint path_lookup(const struct image *img, const char *path);
uint path_parent(const struct image *img, const char *path, struct name *last);

// index.c
void dir_index(struct image *img, uint dir);
void dir_drop_indexes(struct image *img);
struct index *index_of(const struct image *img, uint dir);
struct dirent *index_find(const struct index *index, const char *name);
void index_add(struct index *index, struct dirent *entry);
void index_remove(struct index *index, const struct dirent *entry);

// list.c
bool image_list(const struct image *img, const char *path, bool recursive, FILE *out,
                FILE *problems);

// check.c: finding and repairing faults
struct verdict {
  uint faults;
  uint unrepaired; // steps of the repair that failed
  uint notes;      // normal leftovers of a power cut, now tidied away
  bool unreadable; // the superblock is beyond repair, so nothing else was checked
  bool foreign;    // it was not checked, for it has another layout: failure() names it
  char first_fault[256];
};
struct verdict check_image(struct image *img, FILE *out, bool show_repairs);
bool image_open_sound(struct image *img, const char *path);
