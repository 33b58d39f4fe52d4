// Sending requests to a disk, in the order of their arrival, and taking its answers.
#include "dev/drive.h"

#define MOST_PER_INTERRUPT 32 // so that a long batch frees buffers as it goes

enum { TYPE_READ = 0, TYPE_WRITE = 1, TYPE_FLUSH = 4 };
enum { STATUS_OK = 0, STATUS_UNSUPPORTED = 2, STATUS_PENDING = 0xff };

static uint count_blocks(const struct buf *first)
{
  uint count = 0;
  for (const struct buf *bp = first; bp; bp = bp->merged)
    count++;
  return count;
}

static bool is_awaited(const struct buf *first)
{
  for (const struct buf *bp = first; bp; bp = bp->merged)
    if (!(bp->flags & B_ASYNC))
      return true;
  return false;
}

static void count_request(uint type, uint blocks)
{
  if (type == TYPE_FLUSH) {
    disk_count(flush_requests, 1);
  } else if (type == TYPE_READ) {
    disk_count(read_requests, 1);
    disk_count(blocks_read, blocks);
  } else {
    disk_count(write_requests, 1);
    disk_count(blocks_written, blocks);
  }
}

// Puts a request in the virtqueue. Its data is in its buffers, or in the bounce sector.
static void offer(struct drive *drive, struct buf *first, uint type)
{
  struct virtq *queue = &drive->queue;
  uint chain = virtq_begin(queue);
  struct request *request = &drive->requests[chain];
  uint64 offset = byte_offset(first) - byte_offset(first) % drive->sector_size;
  bool bounced = first == drive->bounce.user;

  *request = (struct request){{type, 0, offset / SECTOR_UNIT}, STATUS_PENDING, first};
  virtq_append(queue, &request->header, sizeof request->header, false);
  if (bounced)
    virtq_append(queue, drive->bounce.sector, drive->sector_size, type == TYPE_READ);
  else if (type != TYPE_FLUSH)
    for (const struct buf *bp = first; bp; bp = bp->merged)
      virtq_append(queue, bp->data, bp->size, type == TYPE_READ);
  virtq_append(queue, &request->status, 1, true);
  virtq_offer(queue, chain);

  list_remove(&first->io);
  count_request(type, bounced ? drive->sector_size / first->size : count_blocks(first));
  drive->in_flight++;
  drive->awaited += is_awaited(first);
}

// Ends a waiting request after `count` blocks. The rest wait just behind it.
static void cut(struct buf *first, uint count)
{
  struct buf *last = first;
  while (--count > 0 && last->merged)
    last = last->merged;
  if (last->merged)
    list_insert_after(&first->io, &last->merged->io);
  last->merged = NULL;
}

// How many of the request's blocks can go at once, as whole sectors. It may be none.
static uint direct_blocks(const struct drive *drive, const struct buf *first)
{
  uint count = MIN(count_blocks(first), drive->max_segments);
  if (byte_offset(first) % drive->sector_size != 0)
    return 0;
  return count - count % DIV_ROUND_UP(drive->sector_size, first->size);
}

// Offers as much of the request as the disk takes at once. False if it has to wait.
static bool try_to_offer(struct drive *drive, struct buf *first)
{
  struct bounce *bounce = &drive->bounce;
  uint direct = first->flags & B_BARRIER ? 0 : direct_blocks(drive, first);

  if (drive->queue.nfree < MAX(direct, 1) + FRAMING)
    return false;
  if (first->flags & B_BARRIER) {
    offer(drive, first, TYPE_FLUSH);
  } else if (direct > 0) {
    cut(first, direct);
    offer(drive, first, first->flags & B_READ ? TYPE_READ : TYPE_WRITE);
  } else if (bounce->user == first) {
    offer(drive, first, TYPE_WRITE);
  } else if (!bounce->user) {
    cut(first, bounce_room(drive, first));
    *bounce = (struct bounce){bounce->sector, first, false};
    offer(drive, first, TYPE_READ);
  } else {
    return false;
  }
  return true;
}

// How many requests may finish before the interrupt.
static uint batch_size(const struct drive *drive)
{
  return drive->awaited ? 1 : MIN(drive->in_flight, MOST_PER_INTERRUPT);
}

// The disk interrupts only as it passes the booked count, so that must lie ahead of it:
// if three answers wait to be collected, book the fourth. There will be one.
static void book_interrupt(struct drive *drive)
{
  uint count = batch_size(drive);
  while (!virtq_interrupt_after(&drive->queue, count))
    count++;
}

// Gives the disk as many waiting requests as fit, with one notification.
static void start_waiting(struct drive *drive)
{
  uint before = drive->in_flight;
  struct buf *first;

  while ((first = list_first(&drive->waiting, struct buf, io)) &&
         try_to_offer(drive, first))
    ;
  if (drive->in_flight == before)
    return;
  // If the disk is busy with requests that nobody waits for, its interrupt is booked.
  if (before == 0 || drive->awaited)
    book_interrupt(drive);
  virtq_publish(&drive->queue);
  virtio_notify(drive->registers);
  disk_count(notifications, 1);
}

void strategy(uint dev, struct list *requests)
{
  assert(disk_blocks(dev) > 0);
  struct drive *drive = &drives[dev];

  acquire(&drive->lock);
  list_for_each (first, requests, struct buf, io) {
    list_remove(&first->io);
    if (!watchdog_hold_back(drive, first))
      list_push_tail(&drive->waiting, &first->io);
  }
  start_waiting(drive);
  release(&drive->lock);
}

struct buf *drive_retire(struct drive *drive, struct request *request)
{
  struct buf *first = request->first;
  request->first = NULL;
  drive->in_flight--;
  drive->awaited -= is_awaited(first);
  return first;
}

// One bad sector fails a whole request, so each block gets a try of its own.
static void split(struct drive *drive, struct buf *first)
{
  for (struct buf *bp = first, *next; bp; bp = next) {
    next = bp->merged;
    bp->merged = NULL;
    list_push_tail(&drive->waiting, &bp->io);
  }
}

// A disk that has no cache, or does not know the flush request, has nothing to flush.
static bool succeeded(const struct drive *drive, const struct request *request)
{
  return request->status == STATUS_OK ||
         (request->header.type == TYPE_FLUSH &&
          (!drive->has_cache || request->status == STATUS_UNSUPPORTED));
}

static void take_answer(struct drive *drive, struct request *request,
                        struct answers *answers)
{
  bool ok = succeeded(drive, request);
  struct buf *first = drive_retire(drive, request);

  drive->silence = 0;
  if (first == drive->bounce.user) {
    if (ok && !bounce_step(drive)) {
      list_push_head(&drive->waiting, &first->io);
      return;
    }
    drive->bounce.user = NULL;
  }
  if (!ok && first->merged)
    split(drive, first);
  else
    list_push_tail(ok ? &answers->done : &answers->failed, &first->io);
}

bool drive_collect(struct drive *drive, struct answers *answers)
{
  uint before = drive->in_flight;
  for (int chain; (chain = virtq_take(&drive->queue)) >= 0;)
    take_answer(drive, &drive->requests[chain], answers);
  return drive->in_flight < before;
}

void drive_serve(struct drive *drive, struct answers *answers)
{
  do {
    drive_collect(drive, answers);
    start_waiting(drive);
  } while (drive->in_flight && !virtq_interrupt_after(&drive->queue, batch_size(drive)));
}

static void finish(struct list *requests, int error)
{
  list_for_each (first, requests, struct buf, io) {
    list_remove(&first->io);
    for (struct buf *bp = first, *next; bp; bp = next) {
      next = bp->merged; // after iodone, the buffer is someone else's
      iodone(bp, error);
    }
  }
}

void drive_finish(struct answers *answers)
{
  finish(&answers->done, 0);
  finish(&answers->failed, -EIO);
}

void drive_interrupt(void *argument)
{
  struct drive *drive = argument;
  struct answers answers = NO_ANSWERS(answers);

  disk_count(interrupts, 1);
  virtio_acknowledge(drive->registers); // first, so that a later answer interrupts again
  acquire(&drive->lock);
  drive_serve(drive, &answers);
  release(&drive->lock);
  drive_finish(&answers);
}
