// The buffer cache of Bach's "The Design of the UNIX Operating System", chapter 3, as the
// rest of the kernel sees it. dev/buf.h has struct buf and its flags, and cache.h has
// the inside.
//
// Whoever gets a buffer owns it until one of the calls that release it. Never wait for a
// second buffer while owning one: with a small pool, that deadlocks.
#pragma once

#include "bstat.h"
#include "dev/buf.h"
#include "fs.h"

#define MIN_NBUF 16

// Makes the pool. False if there is no memory for it.
bool binit(uint nbuf, uint nhash);

// Prepares for a device of this many blocks. False if there is no memory for that.
bool battach(uint dev, uint nblocks);

// A device's block size. Change it only while the pool has none of the device's blocks.
uint bsize(uint dev);
int bsetsize(uint dev, uint size);

// The bytes of data that binit sets aside for each buffer.
uint bmemory(void);

// These return a buffer that the caller owns. The two that read give NULL if that fails.
struct buf *getblk(uint dev, uint blkno);
struct buf *geteblk(void);
struct buf *bread(uint dev, uint blkno);
struct buf *breada(uint dev, uint blkno, const uint *ahead, uint count);

// These release it. The three that write take all of its data as the block's contents.
void brelse(struct buf *bp);
int bwrite(struct buf *bp);
void bawrite(struct buf *bp);
void bdwrite(struct buf *bp);

// For the journal: set and clear B_LOCKED on a buffer that the caller owns.
bool bpin(struct buf *bp);
void bunpin(struct buf *bp);

// Waits for the end of a transfer, which the driver announces with iodone.
int iowait(struct buf *bp);

// The caller of these owns no buffer.
bool incore(uint dev, uint blkno);
int bflush(uint dev);
int bbarrier(uint dev);
void bforget(uint dev, uint blkno);
void binval(uint dev);
uint bdrop(uint dev);

// A block is lost when the disk does not have its contents and neither does the pool.
// Reading it fails until it has been written again, or forgotten.
void blose(uint dev, uint blkno);
bool bnext_lost(uint dev, uint *blkno);

// The flusher thread, and a call that makes it look for work.
_Noreturn void bdflush(void);
void bdflush_wake(void);

// The value of one of bstat.h's BCTL_ knobs; sets it first, unless given BCTL_GET.
int bctl(int knob, int value);

// Counting needs no lock: bcount(hits, 1).
extern struct bstat bstats;
#define bcount(counter, n) __atomic_fetch_add(&bstats.counter, n, __ATOMIC_RELAXED)
void bstat(struct bstat *snapshot);
