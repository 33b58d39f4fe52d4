#include "fs/blockdev.h"
#include "arch/clock.h"
#include "bio/hints.h"
#include "dev/disk.h"
#include "fs/mount.h"

#define MAX_AHEAD 128

// The lock also keeps bbarrier to one caller. Reads and writes do not need it.
static struct blockdev {
  struct mutex lock;
  bool mounted;
  uint opens;
  int unreported;  // a failure that nobody was there to hear of; atomic
  uint written_at; // the first write since the last sync, or 0; atomic
} disks[NDEV] = {[0 ... NDEV - 1] = {.lock = {.name = "disk as a file"}}};

static struct blockdev *lock_disk(uint dev)
{
  mutex_lock(&disks[dev].lock);
  return &disks[dev];
}

static int unlock_disk(struct blockdev *disk, int result)
{
  mutex_unlock(&disk->lock);
  return result;
}

static void note_failure(uint dev)
{
  __atomic_store_n(&disks[dev].unreported, -EIO, __ATOMIC_SEQ_CST);
}

static int sync_locked(uint dev)
{
  __atomic_store_n(&disks[dev].written_at, 0, __ATOMIC_SEQ_CST);
  int lost = bflush(dev), error = bbarrier(dev);
  if (lost || error)
    note_failure(dev);
  return lost ? lost : error;
}

// The last close has written everything, so only clean blocks are forgotten.
static int resize(struct blockdev *disk, uint dev, uint size)
{
  uint first = 0;

  int error = disk->mounted || disk->opens > 0 ? -EBUSY : bsetsize(dev, size);
  if (error)
    return error;
  if (bnext_lost(dev, &first))
    note_failure(dev);
  binval(dev);
  return 0;
}

int blockdev_claim(uint dev)
{
  struct blockdev *disk = lock_disk(dev);
  int error = resize(disk, dev, BSIZE);
  disk->mounted |= !error;
  return unlock_disk(disk, error);
}

void blockdev_unclaim(uint dev)
{
  struct blockdev *disk = lock_disk(dev);
  disk->mounted = false;
  unlock_disk(disk, 0);
}

int blockdev_size(uint dev, int size)
{
  if (disk_blocks(dev) == 0)
    return -ENXIO;
  struct blockdev *disk = lock_disk(dev);
  bool changes = size != BCTL_GET && (uint)size != bsize(dev);
  int error = changes ? resize(disk, dev, size) : 0;
  return unlock_disk(disk, error ? error : (int)bsize(dev));
}

int blockdev_open(uint dev, bool writable)
{
  if (disk_blocks(dev) == 0)
    return -ENXIO;
  if (!volumes[dev].names)
    return -ENOMEM; // mount_init found no room for the disk's tables
  if (writable && disk_read_only(dev))
    return -EROFS;
  struct blockdev *disk = lock_disk(dev);
  disk->opens += !disk->mounted;
  return unlock_disk(disk, disk->mounted ? -EBUSY : 0);
}

void blockdev_close(uint dev)
{
  struct blockdev *disk = lock_disk(dev);
  if (--disk->opens == 0)
    sync_locked(dev);
  unlock_disk(disk, 0);
}

int blockdev_sync(uint dev)
{
  struct blockdev *disk = lock_disk(dev);
  return unlock_disk(disk, disk->mounted ? 0 : sync_locked(dev));
}

bool blockdev_has_older(uint dev, uint age)
{
  uint since = __atomic_load_n(&disks[dev].written_at, __ATOMIC_SEQ_CST);
  return since && clock_now() - since >= age;
}

int blockdev_take_error(uint dev)
{
  return __atomic_exchange_n(&disks[dev].unreported, 0, __ATOMIC_SEQ_CST);
}

uint blockdev_bytes(uint dev)
{
  uint bytes = MIN((uint64)disk_blocks(dev) * BSIZE, __INT_MAX__);
  return bytes - bytes % bsize(dev);
}

// A miss just after a block that is in the pool looks like a sequential reader.
static struct buf *read_block(uint dev, uint blkno, uint last_wanted)
{
  uint ahead[MAX_AHEAD], count = 0, size = bsize(dev);

  if (!incore(dev, blkno)) {
    uint window = MIN(readahead_window() * BSIZE / size, MAX_AHEAD);
    bool sequential = blkno > 0 && incore(dev, blkno - 1);
    uint last = sequential ? blockdev_bytes(dev) / size - 1 : last_wanted;
    for (; count < MIN(window, last - blkno); count++)
      ahead[count] = blkno + 1 + count;
  }
  return breada(dev, blkno, ahead, count);
}

static int read_part(uint dev, struct uio *to, uint offset, uint count)
{
  uint size = bsize(dev);
  uint end = offset + MIN(to->count, blockdev_bytes(dev) - offset);

  struct buf *bp = read_block(dev, offset / size, (end - 1) / size);
  if (!bp)
    return -EIO;
  bshare(bp);
  uint moved = uio_put(to, bp->data + offset % size, count);
  bunshare(bp);
  return moved == count ? 0 : -EFAULT;
}

static int write_part(uint dev, struct uio *from, uint offset, uint count)
{
  uint size = bsize(dev), blkno = offset / size;

  struct buf *bp = count == size ? getblk(dev, blkno) : bread(dev, blkno);
  int error = bp ? fill_block(bp, offset % size, from, count) : -EIO;

  // After the write, so that a sync which clears this has covered it.
  __atomic_compare_exchange_n(&disks[dev].written_at, &(uint){0}, MAX(clock_now(), 1),
                              false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
  return error;
}

// Calls `move` for each block's share of the bytes, up to the end of the disk.
static int transfer(uint dev, struct uio *uio, uint *offset,
                    int (*move)(uint, struct uio *, uint, uint))
{
  uint size = bsize(dev), start = *offset;

  while (uio->count > 0 && *offset < blockdev_bytes(dev)) {
    uint count = MIN(uio->count, size - *offset % size);
    int error = move(dev, uio, *offset, count);
    if (error)
      return *offset > start ? (int)(*offset - start) : error;
    *offset += count;
  }
  return (int)(*offset - start);
}

int blockdev_read(uint dev, struct uio *to, uint *offset)
{
  return transfer(dev, to, offset, read_part);
}

int blockdev_write(uint dev, struct uio *from, uint *offset)
{
  if (from->count > 0 && *offset >= blockdev_bytes(dev))
    return -ENOSPC;
  return transfer(dev, from, offset, write_part);
}
