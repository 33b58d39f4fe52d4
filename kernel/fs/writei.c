// Writing a file. Its data bypasses the journal: only the inode, the bitmap and an old
// indirect block join the transaction, and the commit sends the data to the disk before
// them.
#include "bio/hints.h"
#include "fs/balloc.h"
#include "fs/inode.h"
#include "lib/string.h"

int fill_block(struct buf *bp, uint start, struct uio *from, uint count)
{
  if (uio_get(from, bp->data + start, count) < count) {
    if (bp->flags & B_VALID)
      bdwrite(bp); // some bytes may have changed, and the disk must come to agree
    else
      brelse(bp);
    return -EFAULT;
  }
  if (bctl(BCTL_AGE, BCTL_GET) == 0)
    return bwrite(bp);
  bdwrite(bp);
  return 0;
}

// Writes `count` bytes, all within one block.
static int write_block(struct op *op, struct inode *ip, struct uio *from, uint offset,
                       uint count)
{
  uint blkno, start = offset % BSIZE, end = start + count;
  int found = bmap_alloc(op, ip, offset / BSIZE, &blkno);
  if (found < 0)
    return found;

  // If the block has no old bytes, or none will remain, there is nothing to read.
  bool replaces = found == ALLOCATED || count == BSIZE;
  struct buf *bp = replaces ? getblk(ip->vol->dev, blkno) : bread(ip->vol->dev, blkno);
  if (!bp)
    return -EIO;

  if (replaces)
    memset(bp->data + end, 0, BSIZE - end);
  if (offset + count > ip->d.size)
    mark_fresh(ip->vol, blkno);
  bbelongs(bp, ip->inum);
  return fill_block(bp, start, from, count);
}

// Writes until it is done or has used up its credits. Adds the bytes to *written.
static int write_step(struct op *op, struct inode *ip, struct uio *from, uint *offset,
                      uint *written)
{
  uint old_size = ip->d.size;
  if (*offset > old_size)
    return -EINVAL; // files have no holes

  int error = from->count > old_size - *offset ? ipin(op, ip) : 0;
  while (from->count > 0 && !error) {
    uint count = MIN(from->count, BSIZE - *offset % BSIZE);
    error = write_block(op, ip, from, *offset, count);
    if (!error) {
      *offset += count;
      *written += count;
      ip->d.size = MAX(ip->d.size, *offset);
    }
  }
  if (ip->d.size != old_size)
    iupdate(op, ip);
  return error;
}

int writei(struct inode *ip, struct uio *from, uint *offset, bool append)
{
  uint written = 0;
  int error;

  do {
    struct op op;
    error = begin_op(&op, ip->vol, BMAP_CREDITS);
    if (error)
      break;
    ilock(ip);
    if (append)
      *offset = ip->d.size;
    error = write_step(&op, ip, from, offset, &written);
    iunlock(ip);
    error = end_op(&op, error);
  } while (error == -EAGAIN);

  bool out_of_room = error == -ENOSPC || error == -EFBIG;
  return error == 0 || (out_of_room && written > 0) ? (int)written : error;
}
