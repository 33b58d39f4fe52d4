// A mounted file system, and the layout of fs/.
//
//   file, pipe, blockdev open files
//   mount, path, names   the tree of names
//   dir                  directories
//   readi, writei, bmap  a file's contents
//   inode, balloc        inodes and free space
//   journal, commit, log transactions, their ends, and the log on disk
//   layout, audit        checks at mount
//
// Waits come in this order: the mount lock, begin_op, the unlink lock, a directory's
// lock, its child's lock, a buffer. Only unlink ever locks two directories. A disk that
// is open as a file has two more, each taken before a buffer: its offset's and its own.
#pragma once

#include "arch/spinlock.h"
#include "bio/buf.h"
#include "mm/bitset.h"
#include "proc/mutex.h"
#include "riscv.h"

enum journal_state {
  UNMOUNTED,
  WRITABLE,
  READ_ONLY,
  FAILED, // read-only, and some of what was written is not on the disk
};

enum sync_kind {
  COMMIT,     // everything written so far would survive a power cut
  CHECKPOINT, // ... and the log is empty
  SHUT_DOWN,  // ... and stays so: the volume is now read-only
};

// What a commit must do, to satisfy all who have asked for it.
struct commit {
  bool wanted;
  enum sync_kind kind;
  uint inum;
};

// Guarded by journal_lock; while it is closed, only the committer changes it.
struct journal {
  enum journal_state state;
  bool closed;     // to new operations: a commit has begun
  uint operations; // open ones
  uint reserved;   // blocks that they may still add

  uint capacity;
  uint home[MAXLOG];
  uint committed; // home[0 .. committed) have copies in the log
  uint count;     // home[committed .. count) are B_LOCKED: the running transaction

  struct commit next;
  uint64 begun, ended; // counts of commits
  uint failures;       // ... and of those that left something unwritten

  bool unsynced; // there has been an operation since the last commit
  uint since;    // the tick of the first such operation, or else of that commit

  // Once FAILED: pages that keep the last transaction's blocks, by position in home.
  uchar *rescued[DIV_ROUND_UP(MAXLOG * BSIZE, PGSIZE)];
};

struct volume {
  // These do not change while it is mounted.
  uint dev;
  struct superblock sb;
  uint datastart;
  struct inode *root;
  struct inode *covered;    // the directory that it is mounted on; NULL for the root disk
  struct bitset shared;     // blocks with two owners, which are neither written nor freed
  struct bitset miscounted; // inodes with more names than links, which are never freed

  struct journal journal;
  struct mutex unlink_lock;

  // Guarded by alloc_lock.
  struct spinlock alloc_lock;
  struct bitset taken; // blocks that must not be allocated
  struct bitset freed; // those of them that a commit or a checkpoint will release
  // Data and new indirect blocks, which are not logged: the running transaction is about
  // to make them visible. It is cleared only while the journal is closed.
  struct bitset fresh;
  uint rotor; // where the search for a new extent starts

  // Guarded by the inode table's lock.
  struct bitset inodes_taken;
  uint inode_hint; // none below this is free
  uint active;     // inodes with references

  // For the audit.
  struct bitset untidy; // inodes that a power cut left with something to free
  bool doubtful;        // it has met damage, or a block that it could not read
  ushort *names;        // how many entries name each inode
  uint unreadable;      // blocks in a row
};

static inline bool is_data_block(const struct volume *vol, uint blkno)
{
  return blkno >= vol->datastart && blkno < vol->sb.size;
}

// audit.c: reads all the metadata, to fill in the sets above.
int audit(struct volume *vol);
void tidy(struct volume *vol);
