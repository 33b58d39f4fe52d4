// The disk service thread. Nobody else calls the driver: they queue a request and wake
// it. It serves them one block at a time, in the order of their arrival.
#include "bio/cache.h"
#include "dev/disk.h"

static struct list requests = LIST_INIT(requests); // guarded by bcache.lock

void queue_add(struct list *queue, struct buf *bp, uint how)
{
  assert(holding(&bcache.lock) && !(bp->flags & B_LOCKED));
  note(EV_QUEUE, bp);
  bp->flags &= ~(B_READ | B_ASYNC | B_DONE | B_ERROR);
  bp->flags |= how;
  list_push_tail(queue, &bp->io);
}

void queue_submit(struct list *queue)
{
  acquire(&bcache.lock);
  if (!list_empty(queue))
    wakeup(&requests);
  list_splice(requests.prev, queue);
  release(&bcache.lock);
}

void service_write(struct buf *bp)
{
  queue_add(&requests, bp, B_ASYNC);
  wakeup(&requests);
}

static void serve(struct buf *bp)
{
  struct list one = LIST_INIT(one);

  list_remove(&bp->io);
  list_push_tail(&one, &bp->io);
  bp->merged = NULL;
  note(EV_REQUEST, bp);
  strategy(bp->dev, &one);
}

// The kernel starts one thread for the cache, by this name.
void bdflush(void)
{
  struct list taken = LIST_INIT(taken);

  for (;;) {
    acquire(&bcache.lock);
    while (list_empty(&requests))
      sleep(&requests, &bcache.lock);
    list_splice(&taken, &requests);
    release(&bcache.lock);

    while (!list_empty(&taken))
      serve(list_first(&taken, struct buf, io));
  }
}
