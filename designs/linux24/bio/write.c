// Writing. All three calls give up the buffer.
#include "bio/linux24.h"

// The block counts as dirty until the write has succeeded.
static void write_now(struct buf *bp, uint how, end_io_t *end_io)
{
  struct list one = LIST_INIT(one);

  acquire(&bcache.lock);
  start_io(&one, bp, how, end_io);
  mark_dirty(bp);
  release(&bcache.lock);
  queue_submit(&one);
}

// Waits, and tries again until the block is written or lost.
int bwrite(struct buf *bp)
{
  for (;;) {
    write_now(bp, 0, end_write);
    int error = iowait(bp);
    if (!(bp->flags & B_DELWRI)) {
      brelse(bp);
      return error;
    }
  }
}

void bawrite(struct buf *bp)
{
  write_now(bp, B_ASYNC, end_write_behind);
}

// The first change sets the block's deadline; each one moves it to the dirty list's tail.
void bdwrite(struct buf *bp)
{
  acquire(&bcache.lock);
  note(EV_DELAY, bp);
  mark_dirty(bp);
  unlock_buffer(bp);
  bdflush_check(false);
  release(&bcache.lock);
  bcount(delayed_writes, 1);
}
