#include "fs/layout.h"
#include "lab_layout.h"
#include "lib/string.h"

#define AHEAD 32

// The audit reads the inodes next. Reading ahead as it does leaves it the same requests.
static bool copy_block(void *disk, uint blkno, void *data)
{
  const struct volume *vol = disk;
  uint first = vol->sb.inodestart, end = first + DIV_ROUND_UP(vol->sb.ninodes, IPB);
  uint ahead[AHEAD], count = 0;
  if (blkno >= first && (blkno - first) % AHEAD == 0)
    for (uint next = blkno + 1; next < MIN(blkno + AHEAD, end); next++)
      ahead[count++] = next;

  struct buf *bp = breada(vol->dev, blkno, ahead, count);
  if (!bp)
    return false;
  memcpy(data, bp->data, BSIZE);
  brelse(bp);
  return true;
}

const char *foreign_layout(struct volume *vol)
{
  struct lab_probe probe = {.sb = &vol->sb, .read = copy_block, .disk = vol};
  return has_lab_layout(&probe) ? LAB_LAYOUT_NAME : NULL;
}
