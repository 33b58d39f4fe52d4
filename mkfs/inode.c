// Inodes and the blocks that they own.

#include <assert.h>
#include <string.h>

#include "image.h"

// The caller has checked any number that came from the image.
struct dinode *inode_at(const struct image *img, uint inum)
{
  assert(inum < img->sb.ninodes);
  struct dinode *block = block_at(img, img->sb.inodestart + inum / IPB);
  return &block[inum % IPB];
}

// Return an inode that is in use and has a possible type and size.
struct dinode *inode_get(const struct image *img, uint inum)
{
  if (inum < ROOTINO || inum >= img->sb.ninodes) {
    fail("damaged: there is no inode %u", inum);
    return NULL;
  }
  if (is_cut_off(img, img->sb.inodestart + inum / IPB)) {
    fail("cut short: inode %u is past the end of the image", inum);
    return NULL;
  }
  struct dinode *ip = inode_at(img, inum);
  if (ip->type < T_DIR || ip->type > T_DEVICE || ip->size > MAXBYTES) {
    fail("damaged: inode %u has type %d and size %u", inum, ip->type, ip->size);
    return NULL;
  }
  return ip;
}

// Return the next inode that is in use, or 0 after the last. Start from 0.
uint inode_next(const struct image *img, uint after)
{
  for (uint inum = after + 1; inum < img->sb.ninodes; inum++)
    if (inode_at(img, inum)->type != 0)
      return inum;
  return 0;
}

// Return 0 if the table is full.
uint inode_first_free(struct image *img)
{
  uint inum = img->first_free_inode > ROOTINO ? img->first_free_inode : ROOTINO;
  while (inum < img->sb.ninodes && inode_at(img, inum)->type != 0)
    inum++;
  img->first_free_inode = inum;
  return inum < img->sb.ninodes ? inum : 0;
}

// Return an empty inode with one link, which the caller is to make.
uint inode_alloc(struct image *img, short type)
{
  uint inum = inode_first_free(img);
  if (!inum)
    return fail("the inode table is full (%u inodes)", img->sb.ninodes);
  *inode_at(img, inum) = (struct dinode){.type = type, .nlink = 1};
  return inum;
}

static void free_blocks(struct image *img, const uint *blocks, uint count)
{
  for (uint i = 0; i < count; i++)
    if (is_data_block(img, blocks[i]))
      bit_assign(block_bitmap(img), blocks[i], false);
}

// Free an inode and every block it owns, including any past its size.
void inode_free(struct image *img, uint inum)
{
  struct dinode *ip = inode_at(img, inum);
  if (is_data_block(img, ip->addrs[NDIRECT]))
    free_blocks(img, block_at(img, ip->addrs[NDIRECT]), NINDIRECT);
  free_blocks(img, ip->addrs, NDIRECT + 1);
  block_forget_searches(img);
  *ip = (struct dinode){0};
  if (inum < img->first_free_inode)
    img->first_free_inode = inum;
}

static bool is_readable(const struct image *img, uint block)
{
  return is_data_block(img, block) && !is_cut_off(img, block);
}

// Where the number of a file's block is kept; NULL if that needs a missing indirect
// block.
static uint *block_pointer(const struct image *img, struct dinode *ip, uint index)
{
  if (index < NDIRECT)
    return &ip->addrs[index];
  if (index >= MAXFILE || !is_readable(img, ip->addrs[NDIRECT]))
    return NULL;
  uint *indirect = block_at(img, ip->addrs[NDIRECT]);
  return &indirect[index - NDIRECT];
}

// Return the disk block that holds block `index` of a file, or 0 if none can.
uint inode_block(const struct image *img, uint inum, uint index)
{
  const uint *pointer = block_pointer(img, inode_at(img, inum), index);
  return pointer && is_readable(img, *pointer) ? *pointer : 0;
}

// The same, but allocate what is missing. A file written in order gets its indirect
// block between blocks 11 and 12, which is where a reader needs it.
uint inode_need_block(struct image *img, uint inum, uint index)
{
  struct dinode *ip = inode_at(img, inum);
  if (index >= NDIRECT && ip->addrs[NDIRECT] == 0)
    ip->addrs[NDIRECT] = block_alloc(img);
  uint *pointer = block_pointer(img, ip, index);
  if (pointer && *pointer == 0)
    *pointer = block_alloc(img);
  return pointer ? *pointer : 0;
}

// Stock mkfs rounds the root's size up, by a whole block that it never allocates if the
// entries happen to fill their last one. Is `index` that block?
bool is_root_padding(const struct image *img, uint inum, uint index)
{
  return inum == ROOTINO && index > 0 && inode_at(img, inum)->size == (index + 1) * BSIZE;
}

// Can all of a file be read? inode_get has accepted it.
bool inode_is_whole(const struct image *img, uint inum)
{
  struct dinode *ip = inode_at(img, inum);
  for (uint index = 0; index < divide_up(ip->size, BSIZE); index++) {
    if (inode_block(img, inum, index))
      continue;
    const uint *pointer = block_pointer(img, ip, index);
    if (is_data_block(img, pointer ? *pointer : ip->addrs[NDIRECT]))
      return fail("cut short: block %u of inode %u is past the end of the image", index,
                  inum);
    if (!is_root_padding(img, inum, index))
      return fail("damaged: inode %u has lost its block %u", inum, index);
  }
  return true;
}

bool inode_read(const struct image *img, uint inum, struct contents *out)
{
  const struct dinode *ip = inode_get(img, inum);
  if (!ip || !inode_is_whole(img, inum))
    return false;
  out->size = ip->size;
  for (uint index = 0; index < divide_up(out->size, BSIZE); index++) {
    uchar *to = out->bytes + (size_t)index * BSIZE;
    uint block = inode_block(img, inum, index);
    if (block)
      memcpy(to, block_at(img, block), BSIZE);
    else
      memset(to, 0, BSIZE); // the root's padding
  }
  return true;
}

// Write inside a file or at its end.
bool inode_write(struct image *img, uint inum, uint offset, const void *data, uint count)
{
  struct dinode *ip = inode_at(img, inum);
  assert(offset <= ip->size && offset + count <= MAXBYTES);
  const uchar *from = data;
  for (uint end = offset + count; offset < end;) {
    uint block = inode_need_block(img, inum, offset / BSIZE);
    if (!block)
      return false;
    uint room = BSIZE - offset % BSIZE;
    uint piece = end - offset < room ? end - offset : room;
    memcpy((uchar *)block_at(img, block) + offset % BSIZE, from, piece);
    from += piece;
    offset += piece;
    if (offset > ip->size)
      ip->size = offset;
  }
  return true;
}
