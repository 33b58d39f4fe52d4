// The inside of the buffer cache.
//
// One spinlock, bcache.lock, guards all of bcache and every buffer's header. The owner of
// a buffer needs no lock for its data, or to read its header, where only B_WANTED can
// change meanwhile. The lock is never held when calling the driver, and the driver's is
// never held when calling iodone.
//
// Every block in the pool is on one hash queue. A buffer that is neither B_BUSY nor
// B_LOCKED is on the free list as well, least recently used first:
//
//   queue 0: 28 4 64   queue 1: 17 5 97   queue 2: 98 50 10   queue 3: 3 35 99
//   free:    3 5 4 28 97 10
//
// This folder reaches the kernel only through spinlocks, sleep and wakeup, the clock,
// alloc_forever and strategy, so the same files also run on the host.
#pragma once

#include "bio/inspect.h"
#include "mm/bitset.h"
#include "proc/sleep.h"

extern struct bcache {
  struct spinlock lock;

  struct buf *buffers;
  uint nbuf;
  struct list *queues;
  uint nhash;

  struct list free;
  bool wanted; // a process sleeps on &bcache.free, for any buffer

  struct list dirty; // the B_DELWRI buffers, oldest first, until their writes succeed
  uint ndirty;
  uint dirty_serial; // of the newest

  struct bdev {
    bool unflushed; // it has finished a write since its last barrier
    struct bitset lost;
  } devs[NDEV];
} bcache;

// Every function from here on needs bcache.lock, unless it says otherwise.

// hash.c
uint bhash(uint dev, uint blkno);
struct buf *hash_find(uint dev, uint blkno);
void hash_move(struct buf *bp, uint dev, uint blkno);
void hash_remove(struct buf *bp);

// freelist.c
struct buf *freelist_first(void);
void freelist_insert_head(struct buf *bp);
void freelist_insert_tail(struct buf *bp);
void freelist_remove(struct buf *bp);
struct buf *claim(struct buf *bp);
struct buf *borrow(struct buf *bp);

// dirty.c
void mark_dirty(struct buf *bp);
void mark_clean(struct buf *bp);
void mark_lost(struct buf *bp);
uint gather_neighbours(struct list *queue, const struct buf *bp, uint most);

// queue.c
void queue_add(struct list *queue, struct buf *bp, uint how);
void queue_submit(struct list *queue); // without the lock

// flush.c: which delayed writes a flush is about
struct selection {
  uint dev;    // NODEV for all
  uint serial; // none newer than this
};
uint flush_start(struct selection *which, uint most);
bool flush_wait(const struct selection *which);

// bdflush.c
void bdflush_check(bool shortage);

// stats.c: getblk says which of its cases it met. `bp` is NULL in case 4.
void note_case(int number, uint dev, uint blkno, const struct buf *bp);

// Sleeps until the next release of a busy buffer, which may then hold another block.
static inline void wait_for_release(struct buf *bp)
{
  bp->flags |= B_WANTED;
  sleep(bp, &bcache.lock);
}
