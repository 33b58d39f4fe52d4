// Starting and ending a transfer. Whoever starts it leaves a callback that ends it.
#include "bio/linux24.h"

#define WRITE_TRIES 3

// Queues a locked buffer, as queue_add does.
void start_io(struct list *queue, struct buf *bp, uint how, end_io_t *end_io)
{
  queue_add(queue, bp, how);
  enlist(bp, INFLIGHT, false);
  head_of(bp)->end_io = end_io;
}

void submit(struct list *queue)
{
  if (list_empty(queue))
    return;
  release(&bcache.lock);
  queue_submit(queue);
  acquire(&bcache.lock);
}

// The buffer goes back to the process that waits in iowait.
static void hand_back(struct buf *bp)
{
  unlist(bp);
  wakeup(&bp->io);
}

static void let_go(struct buf *bp)
{
  bcount(intr_releases, 1);
  unlock_buffer(bp);
}

// A block that could not be written stays dirty, until it has had its tries.
static void settle_write(struct buf *bp, int error)
{
  bcache.devs[bp->dev].unflushed = true;
  if (!error) {
    bitset_remove(&bcache.devs[bp->dev].lost, bp->blkno);
    mark_clean(bp);
  } else if (++bp->failures >= WRITE_TRIES) {
    printf("disk %u: cannot write block %u; its contents are lost\n", bp->dev, bp->blkno);
    bcount(lost_writes, 1);
    mark_lost(bp);
  }
}

void end_read(struct buf *bp, int error)
{
  bp->flags |= error ? 0 : B_VALID;
  hand_back(bp);
}

void end_read_ahead(struct buf *bp, int error)
{
  bp->flags |= error ? 0 : B_VALID;
  let_go(bp);
}

void end_write(struct buf *bp, int error)
{
  settle_write(bp, error);
  hand_back(bp);
}

void end_write_behind(struct buf *bp, int error)
{
  settle_write(bp, error);
  let_go(bp);
}

// A barrier is no buffer of the pool's, so it has no head to keep a callback in.
static void end_barrier(struct buf *request, int error)
{
  bcache.devs[request->dev].unflushed |= error != 0;
  wakeup(&request->io);
}

void iodone(struct buf *bp, int error)
{
  acquire(&bcache.lock);
  note(EV_DONE, bp);
  assert((bp->flags & B_BUSY) && !(bp->flags & B_DONE));
  end_io_t *end_io = bp->flags & B_BARRIER ? end_barrier : head_of(bp)->end_io;
  bp->flags |= error ? B_DONE | B_ERROR : B_DONE;
  end_io(bp, error);
  release(&bcache.lock);
}

int iowait(struct buf *bp)
{
  uint flags;

  acquire(&bcache.lock);
  while (!((flags = bp->flags) & B_DONE))
    sleep(&bp->io, &bcache.lock);
  release(&bcache.lock);
  return flags & B_ERROR ? -EIO : 0;
}
