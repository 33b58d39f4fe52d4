// At mount: who really owns each block, and how many names each inode has.
//
// A wrong block number or link count looks fine where it is used, and acting on it would
// spread the damage to a healthy file. So the audit notes such things, and the kernel
// leaves them alone. It repairs nothing: that is fsck's job.
#include "fs/dir.h"
#include "fs/log.h"
#include "lib/string.h"

#define AHEAD          32
#define MAX_UNREADABLE 5 // in a row; on a silent disk, each takes the watchdog's time

// Copies out block `index` of a table of `count` blocks that is being read in order.
static bool read_table(struct volume *vol, uint start, uint index, uint count, void *data)
{
  uint ahead[AHEAD], n = 0;
  if (index % AHEAD == 0)
    for (uint next = index + 1; next < MIN(index + AHEAD, count); next++)
      ahead[n++] = start + next;

  if (vol->unreadable == MAX_UNREADABLE)
    return false;
  struct buf *bp = volume_read(vol, start + index, ahead, n);
  vol->unreadable = bp ? 0 : vol->unreadable + 1;
  vol->doubtful |= !bp;
  if (!bp)
    return false;
  memcpy(data, bp->data, BSIZE);
  brelse(bp);
  return true;
}

static bool read_one(struct volume *vol, uint blkno, void *data)
{
  return is_data_block(vol, blkno) && read_table(vol, blkno, 0, 1, data);
}

static void claim_block(struct volume *vol, uint blkno)
{
  if (is_data_block(vol, blkno))
    bitset_add(bitset_has(&vol->taken, blkno) ? &vol->shared : &vol->taken, blkno);
  else
    vol->doubtful |= blkno != 0;
}

static void count_names(struct volume *vol, uint blkno, uint bytes)
{
  struct dirent entries[BSIZE / sizeof(struct dirent)];
  if (!read_one(vol, blkno, entries))
    return;
  for (const struct dirent *e = entries; e < entries + bytes / sizeof *e; e++)
    if (e->inum < vol->sb.ninodes && strncmp(e->name, ".", DIRSIZ) != 0)
      vol->names[e->inum] = MIN(vol->names[e->inum] + 1, 0xffff);
}

// Returns whether it owns a block that its size does not need.
static bool audit_inode(struct volume *vol, const struct dinode *d)
{
  uint blocks[MAXFILE], count = NDIRECT;
  bool spare = d->addrs[NDIRECT] && d->size <= NDIRECT * BSIZE;

  memcpy(blocks, d->addrs, NDIRECT * sizeof(uint));
  claim_block(vol, d->addrs[NDIRECT]);
  if (read_one(vol, d->addrs[NDIRECT], blocks + NDIRECT))
    count = MAXFILE;
  for (uint i = 0; i < count; i++) {
    claim_block(vol, blocks[i]);
    if (d->type == T_DIR && d->nlink > 0 && i * BSIZE < d->size)
      count_names(vol, blocks[i], MIN(d->size - i * BSIZE, BSIZE));
    spare |= blocks[i] && i * BSIZE >= d->size;
  }
  return spare;
}

typedef void visitor(struct volume *vol, uint inum, const struct dinode *d);

// An inode that cannot be read is visited as NULL.
static void each_inode(struct volume *vol, visitor *visit)
{
  uint count = DIV_ROUND_UP(vol->sb.ninodes, IPB);
  struct dinode inodes[IPB];
  bool readable = false;

  for (uint inum = 0; inum < vol->sb.ninodes; inum++) {
    if (inum % IPB == 0)
      readable = read_table(vol, vol->sb.inodestart, inum / IPB, count, inodes);
    if (inum > 0)
      visit(vol, inum, readable ? &inodes[inum % IPB] : NULL);
  }
}

static void note_contents(struct volume *vol, uint inum, const struct dinode *d)
{
  if (!d || d->type)
    bitset_add(&vol->inodes_taken, inum);
  if (!d || !d->type)
    return;
  if (!dinode_sound(d))
    vol->doubtful = true;
  else if ((audit_inode(vol, d) && d->type == T_FILE) || d->nlink == 0)
    bitset_add(&vol->untidy, inum);
}

static void note_links(struct volume *vol, uint inum, const struct dinode *d)
{
  if (d &&
      (vol->names[inum] > (d->type ? d->nlink : 0) || (inum == ROOTINO && !d->nlink))) {
    bitset_add(&vol->miscounted, inum);
    bitset_add(&vol->inodes_taken, inum);
  }
}

// Adds what the bitmap says is in use. Returns how many owned blocks it calls free.
static uint merge_bitmap(struct volume *vol)
{
  uint count = DIV_ROUND_UP(vol->sb.size, BPB), unmarked = 0;
  uint64 bits[BSIZE / sizeof(uint64)];

  for (uint blkno = 0; blkno < vol->sb.size; blkno += 64) {
    if (blkno % BPB == 0 && !read_table(vol, vol->sb.bmapstart, blkno / BPB, count, bits))
      memset(bits, 0xff, BSIZE);
    uint64 differ = bits[blkno % BPB / 64] ^ vol->taken.words[blkno / 64];
    for (uint n = blkno; differ; n++, differ >>= 1) {
      if ((differ & 1) && is_data_block(vol, n)) {
        unmarked += bitset_has(&vol->taken, n);
        bitset_add(&vol->taken, n);
      }
    }
  }
  return unmarked;
}

int audit(struct volume *vol)
{
  vol->unreadable = 0;
  vol->doubtful = false;
  memset(vol->names, 0, vol->sb.ninodes * sizeof *vol->names);
  bitset_add(&vol->inodes_taken, 0);
  each_inode(vol, note_contents);
  each_inode(vol, note_links);
  uint unmarked = merge_bitmap(vol);
  if (vol->unreadable == MAX_UNREADABLE)
    return -EIO;

  bool damaged = unmarked || vol->shared.count || vol->miscounted.count;
  vol->doubtful |= damaged;
  if (damaged)
    printf("disk %u: damaged, run fsck: %u blocks shared, %u in use but marked free, "
           "%u wrong link counts\n",
           vol->dev, vol->shared.count, unmarked, vol->miscounted.count);
  return 0;
}

// The power may have gone in the middle of a truncate, or before the last close of a file
// that had been unlinked. Dropping the reference frees such an orphan. On a doubtful disk
// it may be the size that is wrong, so the blocks past it are left for fsck.
void tidy(struct volume *vol)
{
  bitset_for_each (inum, &vol->untidy) {
    struct inode *ip = iget(vol, inum);
    if (iload(ip) == 0 && ip->d.nlink > 0 && !vol->doubtful)
      itrim(ip);
    iput(ip);
  }
}
