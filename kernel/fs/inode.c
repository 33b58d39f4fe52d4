// The inode table. Like the buffer cache, it has hash queues and a list in order of last
// use; unlike it, an entry is shared by counting references.
#include "fs/inode.h"
#include "fs/log.h"
#include "param.h"

// Enough for every descriptor, current directory, mount and lookup at once.
#define NTABLE (NPROC * (NOFILE + 4) + 2 * NDEV)
#define NQUEUE 509

#define MAX_AHEAD 16 // blocks of inodes

static struct {
  struct spinlock lock;
  struct inode inodes[NTABLE];
  struct list queues[NQUEUE];
  struct list idle;
  uint active;
} table = {.lock = {.name = "inodes"}, .idle = LIST_INIT(table.idle)};

void inode_init(void)
{
  for (int i = 0; i < NQUEUE; i++)
    list_init(&table.queues[i]);
  for (struct inode *ip = table.inodes; ip < table.inodes + NTABLE; ip++) {
    ip->lock.name = "inode";
    list_init(&ip->hash);
    list_init(&ip->idle);
    list_push_tail(&table.idle, &ip->idle);
  }
}

static struct inode *hold(struct inode *ip)
{
  if (ip->refs++ == 0) {
    list_remove(&ip->idle);
    ip->vol->active++;
    table.active++;
  }
  return ip;
}

static void drop(struct inode *ip)
{
  assert(ip->refs > 0);
  if (--ip->refs == 0) {
    list_push_tail(&table.idle, &ip->idle);
    ip->vol->active--;
    table.active--;
  }
}

static struct inode *find_or_reuse(struct volume *vol, uint inum)
{
  struct list *queue = &table.queues[(inum + vol->dev * 61) % NQUEUE];
  list_for_each (ip, queue, struct inode, hash)
    if (ip->inum == inum && ip->vol == vol)
      return ip;

  struct inode *ip = list_first(&table.idle, struct inode, idle);
  assert(ip);
  list_remove(&ip->hash);
  list_push_head(queue, &ip->hash);
  ip->vol = vol;
  ip->inum = inum;
  ip->loaded = false;
  return ip;
}

struct inode *iget(struct volume *vol, uint inum)
{
  assert(inum > 0 && inum < vol->sb.ninodes);
  acquire(&table.lock);
  struct inode *ip = hold(find_or_reuse(vol, inum));
  release(&table.lock);
  return ip;
}

struct inode *idup(struct inode *ip)
{
  acquire(&table.lock);
  hold(ip);
  release(&table.lock);
  return ip;
}

static uint block_of(const struct inode *ip)
{
  return ip->vol->sb.inodestart + ip->inum / IPB;
}

static struct dinode *place_in(const struct buf *bp, const struct inode *ip)
{
  return (struct dinode *)bp->data + ip->inum % IPB;
}

// Block numbers are checked when they are used.
bool dinode_sound(const struct dinode *d)
{
  return d->type >= T_DIR && d->type <= T_DEVICE && d->nlink >= 0 &&
         d->size <= MAX_FILE_BYTES &&
         (d->type != T_DIR || d->size % sizeof(struct dirent) == 0);
}

// A process that goes through many files mostly meets their inodes in order. So a miss
// that follows several blocks which are in the pool reads as many again.
static struct buf *read_table(struct volume *vol, uint blkno)
{
  uint start = vol->sb.inodestart, end = start + DIV_ROUND_UP(vol->sb.ninodes, IPB);
  uint ahead[MAX_AHEAD], count = 0;

  if (!incore(vol->dev, blkno)) {
    uint most = MIN(MIN(blkno - start, end - blkno - 1), readahead_window() / 16);
    for (; count < MIN(most, MAX_AHEAD) && incore(vol->dev, blkno - count - 1); count++)
      ahead[count] = blkno + count + 1;
  }
  return volume_read(vol, blkno, ahead, count > 1 ? count : 0);
}

static int read_inode(struct inode *ip)
{
  struct buf *bp = read_table(ip->vol, block_of(ip));
  if (!bp)
    return -EIO;
  struct dinode *d = &ip->d;
  *d = *place_in(bp, ip);
  brelse(bp);
  if (!dinode_sound(d))
    return -EUCLEAN;

  // xv6's mkfs rounds the root's size up, at times over a block that it never allocates.
  uint last = d->size / BSIZE - 1;
  if (ip->inum == ROOTINO && d->size % BSIZE == 0 && last < NDIRECT && !d->addrs[last])
    d->size -= BSIZE;
  __atomic_store_n(&ip->loaded, true, __ATOMIC_RELEASE);
  return 0;
}

int iload(struct inode *ip)
{
  if (__atomic_load_n(&ip->loaded, __ATOMIC_ACQUIRE))
    return 0;
  ilock(ip);
  int error = ip->loaded ? 0 : read_inode(ip);
  iunlock(ip);
  return error;
}

int ipin(struct op *op, const struct inode *ip)
{
  return op_pin(op, block_of(ip), NULL);
}

void iupdate(const struct op *op, const struct inode *ip)
{
  struct buf *bp = op_buffer(op, block_of(ip));
  *place_in(bp, ip) = ip->d;
  brelse(bp);
}

// Drops the only reference to an inode that is free on disk, and frees its number.
static void give_back(struct inode *ip)
{
  acquire(&table.lock);
  ip->loaded = false;
  bitset_remove(&ip->vol->inodes_taken, ip->inum);
  ip->vol->inode_hint = MIN(ip->vol->inode_hint, ip->inum);
  drop(ip);
  release(&table.lock);
}

// As ipin, but it may read ahead. Only a block's first inode is likely to find it absent.
static int pin_new_inode(struct op *op, const struct inode *ip)
{
  if (ip->inum % IPB == 0) {
    struct buf *bp = read_table(ip->vol, block_of(ip));
    if (!bp)
      return -EIO;
    brelse(bp);
  }
  return ipin(op, ip);
}

int ialloc(struct op *op, short type, struct inode **result)
{
  struct volume *vol = op->vol;
  struct inode *ip = NULL;

  acquire(&table.lock);
  uint inum = bitset_next_absent(&vol->inodes_taken, vol->inode_hint, vol->sb.ninodes);
  if (inum != NO_MEMBER) {
    bitset_add(&vol->inodes_taken, inum);
    vol->inode_hint = inum + 1;
    ip = hold(find_or_reuse(vol, inum));
  }
  release(&table.lock);
  if (!ip)
    return -ENFILE;

  int error = pin_new_inode(op, ip);
  if (error) {
    give_back(ip);
    return error;
  }
  ip->d = (struct dinode){.type = type};
  ip->loaded = true;
  iupdate(op, ip);
  *result = ip;
  return 0;
}

static int erase(struct op *op, struct inode *ip)
{
  int error = ipin(op, ip);
  if (!error) {
    ip->d = (struct dinode){0};
    iupdate(op, ip);
  }
  return error;
}

// If this fails or the power does, the inode stays an orphan, for the next mount to free.
static int delete_inode(struct inode *ip)
{
  struct op op;
  int error = itruncate(ip);
  if (!error)
    error = begin_op(&op, ip->vol, 1);
  return error ? error : end_op(&op, erase(&op, ip));
}

void iput(struct inode *ip)
{
  acquire(&table.lock);
  // With no name and no other reference, nobody else can reach it.
  bool dead = ip->refs == 1 && ip->loaded && ip->d.nlink == 0 &&
              !bitset_has(&ip->vol->miscounted, ip->inum);
  if (dead) {
    release(&table.lock);
    if (delete_inode(ip) == 0) {
      give_back(ip);
      return;
    }
    acquire(&table.lock);
  }
  drop(ip);
  release(&table.lock);
}

struct inode *cross_mount(struct inode *ip)
{
  if (!__atomic_load_n(&ip->mounted, __ATOMIC_RELAXED))
    return ip;
  acquire(&table.lock);
  if (ip->mounted) {
    drop(ip); // never the last: the mount has one
    ip = hold(ip->mounted->root);
  }
  release(&table.lock);
  return ip;
}

void cover(struct inode *ip, struct volume *vol)
{
  acquire(&table.lock);
  vol->covered = hold(ip);
  ip->mounted = vol;
  release(&table.lock);
}

bool uncover_if_idle(struct volume *vol)
{
  acquire(&table.lock);
  bool idle = vol->active == 1 && vol->root->refs == 2;
  if (idle)
    vol->covered->mounted = NULL;
  release(&table.lock);
  return idle;
}

void ipurge(const struct volume *vol)
{
  acquire(&table.lock);
  assert(vol->active == 0);
  for (struct inode *ip = table.inodes; ip < table.inodes + NTABLE; ip++)
    if (ip->vol == vol)
      list_remove(&ip->hash);
  release(&table.lock);
}

uint count_active_inodes(void)
{
  return __atomic_load_n(&table.active, __ATOMIC_RELAXED);
}

uint count_free_inodes(const struct volume *vol)
{
  return vol->sb.ninodes - __atomic_load_n(&vol->inodes_taken.count, __ATOMIC_RELAXED);
}
