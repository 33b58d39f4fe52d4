// A cache in the manner of Linux 2.4's. cache.h's locking rule holds here too.
//
// B_BUSY is a buffer's lock, needed to change or transfer it. Its use count is the lock's
// owner plus its sharers, and while that is above zero, it is never reused or moved.
// The buffer's `free` link says what it is good for:
//
//   unused     a header with no memory
//   free512 .. memory of that size, and no block
//   clean      a block that the disk has too, least recently used first
//   dirty      a delayed write, likewise
//   inflight   the disk is reading or writing it
//   no list    it is counted, or it is the journal's (B_LOCKED)
#pragma once

#include "bio/cache.h"
#include "bio/hints.h"

#define SMALLEST 512
#define NSIZES   5 // each twice the last
#define LARGEST  (SMALLEST << (NSIZES - 1))

// The free lists come first, one for each size.
enum { CLEAN = NSIZES, INFLIGHT, DIRTY, UNUSED, NLISTS };

// Called from the disk's interrupt handler, with bcache.lock held.
typedef void end_io_t(struct buf *bp, int error);

// What struct buf has no field for.
struct head {
  uint sharers; // who count as users without owning the lock
  int list;     // which one it is on, if any
  end_io_t *end_io;
  struct list file; // its place among a file's dirty blocks
  uint inum;
};

// bcache.nbuf counts headers, of which there are enough for the smallest size.
extern struct pool {
  struct head *heads; // beside bcache.buffers
  struct list lists[NLISTS];
  size_t listed_bytes[NLISTS];
  struct list *files; // bcache.nhash lists of dirty blocks, hashed by inode

  uchar *memory;
  size_t budget;        // its length
  size_t bytes[NSIZES]; // how much of it each size has
  struct buf **starts;  // for each 512 bytes, the buffer that begins there, or NULL
} pool;

static inline struct head *head_of(const struct buf *bp)
{
  return &pool.heads[bp - bcache.buffers];
}

static inline uint use_count(const struct buf *bp)
{
  return head_of(bp)->sharers + !!(bp->flags & B_BUSY);
}

// Also the number of that size's free list.
static inline int size_index(uint size)
{
  int index = 0;
  while ((uint)SMALLEST << index < size)
    index++;
  return index;
}

// Every function from here on needs bcache.lock.

// lists.c
struct buf *first_on(int list);
void enlist(struct buf *bp, int list, bool at_head);
void unlist(struct buf *bp);

// freelist.c, beside cache.h's claim, borrow and freelist_insert_head and _tail
void unlock_buffer(struct buf *bp);
void refile(struct buf *bp);
void wait_for_any(void);
void wake_any(void);

// getblk.c
struct buf *get_locked(uint dev, uint blkno, uint size);

// reclaim.c
struct buf *find_reusable(uint size);

// pages.c
void cut_pages(size_t start, size_t end, uint size);
bool take_page(const struct buf *bp, uint size, bool only_if_empty);
void take_any_page(uint size);
bool could_take_page(uint size);

// line.c
struct place {
  struct list link;
  uint short_of; // the size for which it needs a page, or 0
};
void line_join(struct place *place);
void line_note_shortage(struct place *place, uint size);
bool line_is_held_up(const struct place *place);
void line_leave(struct place *place);

// iodone.c
void start_io(struct list *queue, struct buf *bp, uint how, end_io_t *end_io);
void submit(struct list *queue); // lets go of the lock meanwhile
end_io_t end_read, end_read_ahead, end_write, end_write_behind;

// bdflush.c
uint write_some(uint most);
