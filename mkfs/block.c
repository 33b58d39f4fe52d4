// Blocks, and the bitmap that says which are in use.

#include <assert.h>
#include <string.h>

#include "image.h"

// The caller has checked any number that came from the image.
void *block_at(const struct image *img, uint block)
{
  assert(block < img->length / BSIZE);
  return img->bytes + (size_t)block * BSIZE;
}

uchar *block_bitmap(const struct image *img)
{
  return block_at(img, img->sb.bmapstart);
}

uint first_data_block(const struct image *img)
{
  return img->sb.size - img->sb.nblocks;
}

bool is_data_block(const struct image *img, uint block)
{
  return block >= first_data_block(img) && block < img->sb.size;
}

// Only an image that super_load_cut has opened can lack some of its blocks.
bool is_cut_off(const struct image *img, uint block)
{
  return block >= img->length / BSIZE;
}

// Whoever frees blocks must call this, or they will not be found.
void block_forget_searches(struct image *img)
{
  memset(img->first_run, 0, sizeof(img->first_run));
}

// Return the start of the first `count` free blocks in a row, or else the disk's size.
// There are none below `start`.
static uint find_run(struct image *img, uint count, uint start)
{
  const uchar *bitmap = block_bitmap(img);
  if (start < img->first_run[count])
    start = img->first_run[count];
  for (uint block = start; block < img->sb.size && block - start < count; block++)
    if (bit_test(bitmap, block))
      start = block + 1;
  return img->first_run[count] = img->sb.size - start < count ? img->sb.size : start;
}

static uint first_free_block(struct image *img)
{
  return find_run(img, 1, first_data_block(img));
}

// Return a zeroed block: the one after the last that was handed out, or else the first.
uint block_alloc(struct image *img)
{
  uint block = img->next_block;
  if (!is_data_block(img, block) || bit_test(block_bitmap(img), block))
    block = first_free_block(img);
  if (block == img->sb.size)
    return fail("the disk is full (%u blocks)", img->sb.size);
  bit_assign(block_bitmap(img), block, true);
  memset(block_at(img, block), 0, BSIZE);
  img->next_block = block + 1;
  return block;
}

// Make the next `count` allocations consecutive, if the disk has such a gap.
void block_seek_run(struct image *img, uint count)
{
  assert(count <= MAXRUN);
  img->next_block = find_run(img, count, first_free_block(img));
}
