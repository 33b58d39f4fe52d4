// The superblock and the log: what must be right before anything else can be read.

#include <stdint.h>
#include <string.h>

#include "image.h"
#include "kernel/lab_layout.h"

#define LOGSTART (SUPERBLOCK + 1)

// Lay out a new file system. The tables are sized as in stock xv6's images, with a spare
// block when the count divides evenly.
bool super_plan(struct superblock *sb, uint blocks, uint inodes, uint log_blocks)
{
  uint64 inodestart = LOGSTART + (uint64)log_blocks;
  uint64 bmapstart = inodestart + inodes / IPB + 1;
  uint64 datastart = bmapstart + blocks / BPB + 1;
  if (datastart >= blocks)
    return fail("%u blocks are too few: the log, inodes and bitmap need %lu, and the "
                "root directory one more",
                blocks, datastart);
  *sb = (struct superblock){.magic = FSMAGIC,
                            .size = blocks,
                            .nblocks = blocks - datastart,
                            .ninodes = inodes,
                            .nlog = log_blocks,
                            .logstart = LOGSTART,
                            .inodestart = inodestart,
                            .bmapstart = bmapstart};
  return true;
}

// Are the blocks from `start` to `end` the right number for a table of `count` items?
static bool table_fits(uint start, uint end, uint count, uint per_block)
{
  return start < end && end - start >= divide_up(count, per_block) &&
         end - start <= count / per_block + 1;
}

// Does this superblock describe a file system that fits in `length` bytes?
bool super_check(const struct superblock *sb, size_t length)
{
  if (sb->magic != FSMAGIC)
    return fail("the magic number is %#x, not %#x", sb->magic, FSMAGIC);
  if (sb->size > length / BSIZE)
    return fail("it counts %u blocks, but the image has %zu", sb->size, length / BSIZE);
  if (sb->nblocks == 0 || sb->nblocks >= sb->size)
    return fail("it counts %u data blocks out of %u", sb->nblocks, sb->size);
  if (sb->ninodes <= ROOTINO || sb->ninodes > MAXINODES)
    return fail("it counts %u inodes", sb->ninodes);
  if (sb->logstart != LOGSTART || sb->nlog < 2 ||
      (uint64)sb->logstart + sb->nlog != sb->inodestart)
    return fail("a log of %u blocks at %u does not lead up to the inodes at %u", sb->nlog,
                sb->logstart, sb->inodestart);
  if (!table_fits(sb->inodestart, sb->bmapstart, sb->ninodes, IPB))
    return fail("%u inodes at %u do not lead up to the bitmap at %u", sb->ninodes,
                sb->inodestart, sb->bmapstart);
  if (!table_fits(sb->bmapstart, sb->size - sb->nblocks, sb->size, BPB))
    return fail("the bitmap at %u does not lead up to the data at %u", sb->bmapstart,
                sb->size - sb->nblocks);
  return true;
}

// Adopt the image's superblock, if it is sound.
bool super_load(struct image *img)
{
  struct superblock sb;
  memcpy(&sb, block_at(img, SUPERBLOCK), sizeof(sb));
  if (!super_check(&sb, img->length))
    return fail_in("superblock");
  img->sb = sb;
  return true;
}

// The same for an image that may have been cut short, and so is only to be read.
bool super_load_cut(struct image *img)
{
  const struct superblock *sb = block_at(img, SUPERBLOCK);
  if (!super_check(sb, SIZE_MAX))
    return fail_in("superblock");
  if (is_cut_off(img, sb->inodestart))
    return fail("cut short: it ends before its first inode");
  img->sb = *sb;
  return true;
}

// Does a sound superblock lead to the root directory?
static bool finds_root(const struct image *img, const struct superblock *sb)
{
  struct image trial = *img;
  trial.sb = *sb;
  return inode_at(&trial, ROOTINO)->type == T_DIR &&
         starts_like_directory(&trial, ROOTINO);
}

// There is no spare superblock, but its fields are redundant: any one of them follows
// from the others and the length of the image. Try each in turn as the one that is wrong.
bool super_deduce(struct image *img)
{
  struct superblock *sb = block_at(img, SUPERBLOCK);
  const struct superblock old = *sb;
  const struct {
    uint *field, value;
  } guesses[] = {
      {&sb->magic, FSMAGIC},
      {&sb->size, img->length / BSIZE},
      {&sb->logstart, SUPERBLOCK + 1},
      {&sb->inodestart, old.logstart + old.nlog},
      {&sb->nlog, old.inodestart - old.logstart},
      {&sb->bmapstart, old.inodestart + old.ninodes / IPB + 1},
      {&sb->nblocks, old.size - (old.bmapstart + old.size / BPB + 1)},
      {&sb->ninodes, (old.bmapstart - old.inodestart) * IPB},
      {&sb->ninodes, MAXINODES},
  };
  for (size_t i = 0; i < sizeof(guesses) / sizeof(guesses[0]); i++) {
    *sb = old;
    *guesses[i].field = guesses[i].value;
    if (super_check(sb, img->length) && finds_root(img, sb))
      return super_load(img);
  }
  *sb = old;
  return fail("no change to one field both fits the image and finds its root directory");
}

static bool copy_block(void *img, uint block, void *data)
{
  return !is_cut_off(img, block) && memcpy(data, block_at(img, block), BSIZE);
}

// Another layout would look like damage, and mending that would destroy its files.
bool expect_our_layout(struct image *img)
{
  struct lab_probe probe = {.sb = &img->sb, .read = copy_block, .disk = img};
  return !has_lab_layout(&probe) || fail(LAB_LAYOUT_NAME "; nothing was changed");
}

// Turn an image of zeros into a file system with an empty root directory.
bool image_format(struct image *img, const struct superblock *sb)
{
  img->sb = *sb;
  memcpy(block_at(img, SUPERBLOCK), sb, sizeof(*sb));
  for (uint block = 0; block < first_data_block(img); block++)
    bit_assign(block_bitmap(img), block, true);
  uint root = inode_alloc(img, T_DIR);
  return dir_set(img, root, 0, ".", root) && dir_set(img, root, 1, "..", root);
}

struct logheader *log_header(const struct image *img)
{
  return block_at(img, img->sb.logstart);
}

// Copy each logged block to its home and empty the log. A bad header changes nothing.
bool log_replay(struct image *img)
{
  const struct logheader header = *log_header(img);
  uint room = img->sb.nlog - 1 < MAXLOG ? img->sb.nlog - 1 : MAXLOG;
  if (header.count > room)
    return fail("log header: it counts %u blocks, but the log holds %u", header.count,
                room);
  for (uint i = 0; i < header.count; i++)
    if (header.home[i] < img->sb.inodestart || header.home[i] >= img->sb.size)
      return fail("log header: copy %u cannot belong at block %u", i, header.home[i]);
  for (uint i = 0; i < header.count; i++)
    if (!is_cut_off(img, header.home[i]))
      copy_block(img, img->sb.logstart + 1 + i, block_at(img, header.home[i]));
  log_header(img)->count = 0;
  return true;
}
