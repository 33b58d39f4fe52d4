// Each file's dirty blocks, so that fsync need neither write nor look at any others.
// The cache knows nothing of inodes, so their lists hang from a hash table.
#include "bio/linux24.h"

static struct list *list_for(uint dev, uint inum)
{
  return &pool.files[bhash(dev, inum)];
}

// The buffer leaves the list when it is next unlocked clean.
void bbelongs(struct buf *bp, uint inum)
{
  struct head *head = head_of(bp);

  acquire(&bcache.lock);
  assert(bp->flags & B_BUSY);
  list_remove(&head->file);
  list_push_tail(list_for(bp->dev, inum), &head->file);
  head->inum = inum;
  release(&bcache.lock);
}

// Queues those of the file's selected blocks that are not locked. Returns the last of
// them, locked or not, or NULL if all have been written.
static struct buf *queue_file(struct list *queue, struct selection which, uint inum)
{
  struct buf *last = NULL;

  list_for_each (head, list_for(which.dev, inum), struct head, file) {
    struct buf *bp = &bcache.buffers[head - pool.heads];
    bool is_due = (bp->flags & B_DELWRI) && (int)(bp->dirty_serial - which.serial) <= 0;
    if (head->inum != inum || bp->dev != which.dev || !is_due)
      continue;
    if (!(bp->flags & B_BUSY))
      queue_add(queue, borrow(bp), B_ASYNC);
    last = bp;
  }
  return last;
}

// Blocks that get dirty after the call cannot hold it up.
int bflush_file(uint dev, uint inum)
{
  struct list queue = LIST_INIT(queue);

  acquire(&bcache.lock);
  struct selection so_far = {dev, bcache.dirty_serial};
  for (struct buf *last; (last = queue_file(&queue, so_far, inum));) {
    if (list_empty(&queue))
      wait_for_release(last);
    else
      submit(&queue);
  }
  bool any_lost = bcache.devs[dev].lost.count > 0;
  release(&bcache.lock);
  return any_lost ? -EIO : 0;
}
