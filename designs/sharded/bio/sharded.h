// A cache whose hits scale. These locks take the place of the single one in cache.h:
//
//   bcache.lock     guards the rest of bcache, including the list of buffers to reuse.
//                   Every sleeper gives it up, so every wakeup needs it.
//   a queue's lock  guards the passing of that queue's buffers from owner to owner.
//
// bcache.lock comes first. Nobody but binspect holds two queues' locks at once.
//
//   To                                               hold
//   search a queue                                   either lock
//   change a queue, or the block of a buffer on it   both
//   set or clear B_BUSY                              the queue's, if it is on one
//   use the other flags, or the marks,
//     of a buffer that you own                       either; to read its flags, none
//     of a buffer that is not busy                   the queue's
//     of a buffer that another may own               both
//
// A hit and its release take only the queue's lock, so they cannot move the buffer on the
// list. The hit marks it USED instead, and a miss that comes upon it does the moving.
//
// A buffer that is neither busy nor locked is always on the list, and any other may be.
// A miss sleeps only after it has emptied the list. So whoever frees a buffer that is
// still on it knows, without looking, that nobody sleeps for any buffer.
#pragma once

#include "bio/cache.h"

// The marks, which are in bp->policy.
enum {
  USED = 1,   // it has had a hit since it last moved on the list
  LISTED = 2, // it is on the list, whose links only bcache.lock's holder may read
};

// All that a queue's lock alone lets you ask of a buffer that another may own. The owner
// may be changing other flags under bcache.lock, but this one needs the queue's.
static inline bool is_busy(const struct buf *bp)
{
  return __atomic_load_n(&bp->flags, __ATOMIC_RELAXED) & B_BUSY;
}

// A trace needs events one at a time, so while this is set even a hit takes bcache.lock.
// It changes under all the locks, so any one will do for reading it.
extern bool tracing;

// hash.c. Here either lock will do for hash_find. hash_move and hash_remove take the
// queues' locks themselves, and are for the buffer's owner.
bool queue_locks_init(uint nhash);
struct spinlock *queue_lock(uint dev, uint blkno);
struct spinlock *lock_of(const struct buf *bp);
void lock_all_queues(void);
void unlock_all_queues(void);

// The rest need bcache.lock.

// victim.c, in place of freelist_first
struct buf *lock_victim(void);

// freelist.c. These need the queue's lock as well, and so do claim and freelist_remove.
void freelist_move_to_tail(struct buf *bp);
struct buf *claim_and_unlock(struct buf *bp);

// In place of borrow. It takes the queue's lock itself.
bool borrow_if_delayed(struct buf *bp);

// In place of wait_for_release. The caller holds both locks, and keeps only bcache.lock.
// The owner will see B_WANTED and take that lock, which is not free until we are asleep.
static inline void unlock_and_wait(struct buf *bp)
{
  assert(holding(lock_of(bp)) && (bp->flags & B_BUSY));
  bp->flags |= B_WANTED;
  release(lock_of(bp));
  sleep(bp, &bcache.lock);
}
