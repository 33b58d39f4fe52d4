// Inodes in memory, and their contents.
#pragma once

#include "fs/journal.h"
#include "mm/copy.h"
#include "stat.h"

#define MAX_FILE_BYTES (MAXFILE * BSIZE)

struct inode {
  // Guarded by the inode table's lock.
  struct volume *vol;
  uint inum;
  uint refs;
  struct list hash;
  struct list idle;       // on the list for reuse, while it has no references
  struct volume *mounted; // what covers this directory

  // Guarded by `lock`. Once loaded, the type never changes.
  struct mutex lock;
  bool loaded;
  struct dinode d;
} OWN_CACHE_LINE;

static inline void ilock(struct inode *ip)
{
  mutex_lock(&ip->lock);
}

static inline void iunlock(struct inode *ip)
{
  mutex_unlock(&ip->lock);
}

// inode.c
void inode_init(void);
bool dinode_sound(const struct dinode *d);

// References. iget reads nothing; iload reads and checks the inode, if that is still to
// do. The last iput of an inode with no links deletes it, so have no operation open.
struct inode *iget(struct volume *vol, uint inum);
int iload(struct inode *ip);
struct inode *idup(struct inode *ip);
void iput(struct inode *ip);

// A new inode with no links. The caller gets a reference, and nobody else can.
int ialloc(struct op *op, short type, struct inode **result);

// To change a locked inode: ipin, which may fail; then change ip->d; then iupdate.
int ipin(struct op *op, const struct inode *ip);
void iupdate(const struct op *op, const struct inode *ip);

// Trades a reference to a mount point for one to the root that covers it.
struct inode *cross_mount(struct inode *ip);
void cover(struct inode *ip, struct volume *vol);

// Takes the volume out of the tree, if only the mount and the caller refer to it.
bool uncover_if_idle(struct volume *vol);

// Forgets the volume's inodes, none of which has a reference.
void ipurge(const struct volume *vol);
uint count_active_inodes(void);
uint count_free_inodes(const struct volume *vol);

// bmap.c: all but the last two need the inode's lock.

// The disk blocks for file blocks [index, index + count). Returns how many it found, at
// least one, or an error.
int bmap(struct inode *ip, uint index, uint count, uint *blocks);

// The disk block for writing file block `index`. Returns ALLOCATED if it is new, else 0.
#define BMAP_CREDITS 4
#define ALLOCATED    1
int bmap_alloc(struct op *op, struct inode *ip, uint index, uint *blkno);

// Makes the file empty, in as many operations as that takes.
int itruncate(struct inode *ip);

// Frees the blocks that it owns past its size: what a power cut left of such a truncate.
int itrim(struct inode *ip);

// readi.c: what one reader has done so far. It starts as all zeroes.
struct readahead {
  uint start, next; // its latest run of sequential reading, in bytes
  uint promised;    // it will certainly read on to this offset
  uint fetched;     // reads of the file blocks below this have been started
  uint half_way;    // ... and it needs no more until it is at this one
  bool has_moved;   // it has set its offset
  bool wants_all;   // its process read the last file whole
  bool has_missed;  // it has wanted a block that was not in the pool
  bool streaming;   // the run is long enough to bet on
  bool has_share;   // it is counted among those who share the pool
};

// Reads from a locked inode. Returns how many bytes.
int readi(struct inode *ip, struct uio *to, uint offset, struct readahead *ra);
void readahead_init(uint nbuf);
bool pool_is_large(void); // can it hold several whole files?
uint readahead_window(void);
void readahead_stop(struct readahead *ra);

// writei.c: writes to an unlocked inode, whose lock guards *offset. Returns the count.
int writei(struct inode *ip, struct uio *from, uint *offset, bool append);

// Copies bytes into an owned buffer, and releases it for writing.
int fill_block(struct buf *bp, uint start, struct uio *from, uint count);
