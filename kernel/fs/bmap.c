// A file's disk blocks: twelve are listed in the inode, the rest in an indirect block.
#include "fs/balloc.h"
#include "fs/inode.h"
#include "fs/log.h"
#include "lib/string.h"

// Copies pointers up to the first bad one. Returns how many.
static uint copy_sound(const struct volume *vol, uint *to, const uint *from, uint count)
{
  uint n = 0;
  for (; n < count && is_data_block(vol, from[n]); n++)
    to[n] = from[n];
  return n;
}

int bmap(struct inode *ip, uint index, uint count, uint *blocks)
{
  assert(mutex_held(&ip->lock) && count > 0 && index + count <= MAXFILE);
  uint found = 0, indirect = ip->d.addrs[NDIRECT];

  if (index < NDIRECT)
    found = copy_sound(ip->vol, blocks, &ip->d.addrs[index], MIN(count, NDIRECT - index));
  if (found < count && index + found >= NDIRECT && is_data_block(ip->vol, indirect)) {
    struct buf *bp = volume_read(ip->vol, indirect, NULL, 0);
    if (!bp)
      return -EIO;
    const uint *list = (const uint *)bp->data + (index + found - NDIRECT);
    found += copy_sound(ip->vol, blocks + found, list, count - found);
    brelse(bp);
  }
  return found ? (int)found : -EUCLEAN;
}

// A file whose next block has been taken is growing beside another, so it asks for room
// in proportion to its size, or on a roomy disk for all that it could need. A file's
// first block asks for none, which packs small files.
static uint room_to_grow(const struct inode *ip, uint index)
{
  if (index == 0 || ip->d.type == T_DIR)
    return 0;
  uint spare = count_free_blocks(ip->vol) / 32;
  return MIN(MAX(MAX(3 * index, 16), spare), MAXFILE - index);
}

// Nothing on the disk points to a new indirect block until the commit, so until then it
// can be written as the file's data is, and in the same request. In a small pool it would
// be written again and again, so there it joins the transaction like any other.
static void start_list(struct op *op, uint indirect)
{
  if (!pool_is_large()) {
    op_pin_new(op, indirect);
    return;
  }
  mark_fresh(op->vol, indirect);
  struct buf *bp = getblk(op->vol->dev, indirect);
  memset(bp->data, 0, BSIZE);
  bdwrite(bp);
}

// Gets an indirect block's buffer, to change and give to put_list. The caller owns no
// other. Once this has succeeded in an operation, it can fail only if the disk does.
static int get_list(struct op *op, uint indirect, struct buf **result)
{
  if (!is_fresh(op->vol, indirect))
    return op_pin(op, indirect, result);
  *result = bread(op->vol->dev, indirect);
  return *result ? 0 : -EIO;
}

// The journal will write a locked one. Any other is fresh, and is written as data is.
static void put_list(struct buf *bp)
{
  if (bp->flags & B_LOCKED)
    brelse(bp);
  else
    bdwrite(bp);
}

// Fills in one of the inode's own pointers, the indirect one included.
static int grow_inode(struct op *op, struct inode *ip, uint slot)
{
  uint *addrs = ip->d.addrs;
  int error = ipin(op, ip);
  if (!error && slot == NDIRECT && op->credits < 2)
    error = -EAGAIN;
  if (!error)
    error = balloc(op, slot ? addrs[slot - 1] : 0, room_to_grow(ip, slot), &addrs[slot]);
  if (error)
    return error;
  if (slot == NDIRECT)
    start_list(op, addrs[NDIRECT]);
  iupdate(op, ip);
  return ALLOCATED;
}

static int grow_indirect(struct op *op, struct inode *ip, uint index, uint *blkno)
{
  uint indirect = ip->d.addrs[NDIRECT], slot = index - NDIRECT;
  struct buf *bp;

  int error = is_data_block(ip->vol, indirect) ? get_list(op, indirect, &bp) : -EUCLEAN;
  if (error)
    return error;
  const uint *list = (const uint *)bp->data;
  uint previous = slot ? list[slot - 1] : indirect;
  *blkno = list[slot];
  brelse(bp);
  if (*blkno)
    return 0;

  error = balloc(op, previous, room_to_grow(ip, index), blkno);
  if (error)
    return error;
  error = get_list(op, indirect, &bp);
  if (error) {
    bfree(op, *blkno);
    return error;
  }
  ((uint *)bp->data)[slot] = *blkno;
  put_list(bp);
  return ALLOCATED;
}

// A file may own blocks past its size, so a failure after this leaves nothing to undo.
static int grow(struct op *op, struct inode *ip, uint index, uint *blkno)
{
  uint slot = MIN(index, NDIRECT);
  int result = ip->d.addrs[slot] ? 0 : grow_inode(op, ip, slot);

  *blkno = ip->d.addrs[slot];
  return result >= 0 && slot == NDIRECT ? grow_indirect(op, ip, index, blkno) : result;
}

int bmap_alloc(struct op *op, struct inode *ip, uint index, uint *blkno)
{
  if (index >= MAXFILE)
    return -EFBIG;
  bool within = index * BSIZE < ip->d.size;
  int result = within ? bmap(ip, index, 1, blkno) : grow(op, ip, index, blkno);
  if (result < 0)
    return result;
  bool ours = is_data_block(ip->vol, *blkno) && !bitset_has(&ip->vol->shared, *blkno);
  if (!ours)
    return -EUCLEAN;
  return within ? 0 : result;
}

// Frees list[keep .. count), from the end, until that is done or something stops it.
static int free_list(struct op *op, uint *list, uint keep, uint count)
{
  for (uint i = count; i > keep; i--) {
    int error = list[i - 1] ? bfree(op, list[i - 1]) : 0;
    if (error)
      return error;
    list[i - 1] = 0;
  }
  return 0;
}

// Works on a copy of the indirect block, since bfree needs a buffer of its own.
static int free_indirect(struct op *op, uint indirect, uint *list, uint keep)
{
  int error = free_list(op, list, keep, NINDIRECT);
  struct buf *bp = getblk(op->vol->dev, indirect); // all of it is replaced, so no read
  memcpy(bp->data, list, BSIZE);
  put_list(bp);
  return error;
}

static int copy_list(struct op *op, uint indirect, uint *list)
{
  struct buf *bp;
  int error = get_list(op, indirect, &bp);
  if (!error) {
    memcpy(list, bp->data, BSIZE);
    brelse(bp);
  }
  return error;
}

// Frees blocks past the file's size. The first step makes that size 0; between steps,
// someone may write to the file again.
static int truncate_step(struct op *op, struct inode *ip, bool *begun)
{
  uint indirect = ip->d.addrs[NDIRECT], list[NINDIRECT];
  bool has_list =
      is_data_block(ip->vol, indirect) && !bitset_has(&ip->vol->shared, indirect);

  int error = ipin(op, ip);
  if (!error && has_list)
    error = copy_list(op, indirect, list);
  if (error)
    return error;
  if (!*begun)
    ip->d.size = 0;
  *begun = true;

  uint keep = DIV_ROUND_UP(ip->d.size, BSIZE);
  if (has_list)
    error = free_indirect(op, indirect, list, keep > NDIRECT ? keep - NDIRECT : 0);
  if (!error)
    error = free_list(op, ip->d.addrs, keep, NDIRECT + 1);
  iupdate(op, ip);
  return error;
}

static int free_past_size(struct inode *ip, bool begun)
{
  int error;

  do {
    struct op op;
    error = begin_op(&op, ip->vol, 4); // the inode, the indirect block, two of the bitmap
    if (error)
      break;
    ilock(ip);
    error = truncate_step(&op, ip, &begun);
    iunlock(ip);
    error = end_op(&op, error);
  } while (error == -EAGAIN);
  return error;
}

int itruncate(struct inode *ip)
{
  return free_past_size(ip, false);
}

int itrim(struct inode *ip)
{
  return free_past_size(ip, true);
}
