#include "fs/mount.h"
#include "dev/disk.h"
#include "fs/blockdev.h"
#include "fs/commit.h"
#include "fs/layout.h"
#include "fs/log.h"
#include "fs/path.h"
#include "mm/page.h"
#include "param.h"

struct volume volumes[NDEV];

static struct mutex mount_lock = {.name = "mount"}; // one mount or umount at a time

static bool reserve_memory(struct volume *vol, uint blocks)
{
  uint inodes = MIN((uint64)blocks * IPB, MAXINODES);
  if (battach(vol->dev, blocks) && bitset_init(&vol->taken, blocks) &&
      bitset_init(&vol->freed, blocks) && bitset_init(&vol->fresh, blocks) &&
      bitset_init(&vol->shared, blocks) && bitset_init(&vol->inodes_taken, inodes) &&
      bitset_init(&vol->miscounted, inodes) && bitset_init(&vol->untidy, inodes))
    vol->names = alloc_forever(inodes * sizeof *vol->names);
  return vol->names != NULL;
}

void mount_init(void)
{
  for (uint dev = 0; dev < NDEV; dev++) {
    volumes[dev] = (struct volume){.dev = dev,
                                   .unlink_lock = {.name = "unlink"},
                                   .alloc_lock = {.name = "free space"}};
    if (disk_blocks(dev) > 0)
      reserve_memory(&volumes[dev], disk_blocks(dev));
  }
}

static int refuse(const struct volume *vol, int error, const char *why)
{
  printf("disk %u: cannot mount: %s\n", vol->dev, why);
  return error;
}

// The areas must come in order, and each be large enough.
static bool layout_sound(const struct superblock *sb)
{
  return sb->logstart > SUPERBLOCK && sb->nlog > MAX_OP_BLOCKS && sb->ninodes > ROOTINO &&
         sb->ninodes <= MAXINODES && sb->nblocks < sb->size &&
         (uint64)sb->logstart + sb->nlog <= sb->inodestart &&
         (uint64)sb->inodestart + DIV_ROUND_UP(sb->ninodes, IPB) <= sb->bmapstart &&
         sb->bmapstart + DIV_ROUND_UP((uint64)sb->size, BPB) <= sb->size - sb->nblocks;
}

static int read_superblock(struct volume *vol)
{
  if (disk_blocks(vol->dev) <= SUPERBLOCK)
    return refuse(vol, -ENODEV, "it holds no file system");
  struct buf *bp = bread(vol->dev, SUPERBLOCK);
  if (!bp)
    return refuse(vol, -EIO, "its superblock cannot be read");
  vol->sb = *(const struct superblock *)bp->data;
  brelse(bp);

  if (vol->sb.magic != FSMAGIC)
    return refuse(vol, -ENODEV, "it holds no file system; make one with mkfs");
  if (!layout_sound(&vol->sb))
    return refuse(vol, -EUCLEAN, "its superblock is damaged; run fsck");
  if (vol->sb.size > disk_blocks(vol->dev))
    return refuse(vol, -EUCLEAN,
                  "the file system is larger than the disk, or than this "
                  "much memory can manage");
  vol->rotor = vol->datastart = vol->sb.size - vol->sb.nblocks;
  return 0;
}

static int load_volume(struct volume *vol)
{
  if (!vol->names)
    return refuse(vol, -ENOMEM, "too little memory for a disk of its size");
  int error = read_superblock(vol);
  if (error)
    return error;
  const char *foreign = foreign_layout(vol);
  if (foreign)
    return refuse(vol, -ENODEV, foreign);
  enum journal_state state;
  error = log_recover(vol, &state);
  if (error == -EUCLEAN)
    return refuse(vol, error, "its log is damaged; run fsck");
  if (error || (error = audit(vol)))
    return refuse(vol, error, "its log or its tables cannot be read");

  vol->root = iget(vol, ROOTINO);
  error = iload(vol->root);
  if (error == -EIO)
    return refuse(vol, error, "its root directory cannot be read");
  if (error || vol->root->d.type != T_DIR || vol->root->d.nlink == 0)
    return refuse(vol, -EUCLEAN, "its root directory is damaged; run fsck");

  journal_set_state(vol, state);
  if (state == WRITABLE)
    tidy(vol);
  else
    printf("disk %u: mounted read-only\n", vol->dev);
  bdrop(vol->dev); // what the audit read says nothing about what will be used
  return 0;
}

// Undoes all or part of load_volume.
static void unload_volume(struct volume *vol)
{
  journal_set_state(vol, UNMOUNTED);
  if (vol->root)
    iput(vol->root);
  if (vol->covered)
    iput(vol->covered);
  vol->root = vol->covered = NULL;
  ipurge(vol);
  log_close(vol);
  bflush(vol->dev);
  binval(vol->dev);

  struct bitset *sets[] = {&vol->taken,  &vol->freed,        &vol->fresh,
                           &vol->shared, &vol->inodes_taken, &vol->miscounted,
                           &vol->untidy};
  for (size_t i = 0; i < LENGTH(sets); i++)
    bitset_clear(sets[i]);
  vol->inode_hint = 0;
  blockdev_unclaim(vol->dev);
}

int mount_root(void)
{
  if (disk_blocks(ROOTDEV) > 0 && blockdev_claim(ROOTDEV) == 0)
    return load_volume(&volumes[ROOTDEV]);
  printf("bio6: no disk: give QEMU a virtio-blk-device that holds a file system\n");
  return -ENXIO;
}

static int mount_on(struct volume *vol, struct inode *dp)
{
  if (dp->d.type != T_DIR)
    return -ENOTDIR;
  if (dp == dp->vol->root || dp->mounted || blockdev_claim(vol->dev) < 0)
    return -EBUSY;

  int error = load_volume(vol);
  if (!error) {
    ilock(dp); // against its removal
    if (dp->d.nlink > 0)
      cover(dp, vol);
    else
      error = -ENOENT;
    iunlock(dp);
  }
  if (error) {
    sync_volume(vol, SHUT_DOWN, ALL_FILES);
    unload_volume(vol);
  }
  return error;
}

int mount(uint dev, const char *path)
{
  struct inode *dp;

  if (disk_blocks(dev) == 0)
    return -ENXIO;
  mutex_lock(&mount_lock);
  int error = lookup(path, &dp);
  if (!error) {
    error = mount_on(&volumes[dev], dp);
    iput(dp);
  }
  mutex_unlock(&mount_lock);
  return error;
}

static int umount_at(struct inode *ip)
{
  struct volume *vol = ip->vol;
  int error = 0;

  if (ip != vol->root)
    error = -EINVAL;
  else if (!vol->covered || !uncover_if_idle(vol))
    error = -EBUSY;
  iput(ip);
  if (error)
    return error;
  error = sync_volume(vol, SHUT_DOWN, ALL_FILES);
  unload_volume(vol);
  return error;
}

int umount(const char *path)
{
  struct inode *ip;

  mutex_lock(&mount_lock);
  int error = lookup(path, &ip);
  if (!error)
    error = umount_at(ip);
  mutex_unlock(&mount_lock);
  return error;
}

int shut_down_volumes(void)
{
  start_syncing_volumes(); // the holder of the lock may be waiting for a silent disk
  mutex_lock(&mount_lock); // for good: nothing may be mounted after this
  return sync_volumes(SHUT_DOWN);
}
