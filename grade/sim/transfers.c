#include "transfers.h"
#include "barrier.h"
#include "keep.h"
#include "memory.h"
#include "model.h"
#include "run.h"
#include "story.h"

struct transfer transfers[MAX_POOL + MAX_DEV];
int ntransfers;
void (*transfer_watcher)(const struct transfer *transfer, bool begins_request);

static struct interrupt {
  struct transfer transfer;
  struct call call;
  int error;
} interrupts[MAX_THREADS];

static void check_write(int index, const struct block_model *block)
{
  const struct stamp *stamp = stamp_in(index);
  if (block->pinned)
    broken(LOCKED_STAYS, "%s starts a write of block %s, which is locked.", running->name,
           block_name(block->block));
  if (!same_block(stamp->block, block->block))
    broken(RIGHT_BLOCK, "%s starts a write of block %s, but the data is %s.",
           running->name, block_name(block->block),
           stamp->block.dev == NODEV ? "junk"
                                     : text("block %s's", block_name(stamp->block)));
}

static struct transfer *add_transfer(struct buf *bp, struct block block, bool read)
{
  struct transfer *transfer = &transfers[ntransfers++];
  *transfer =
      (struct transfer){.bp = bp, .index = view_index(bp), .block = block, .read = read};
  races_send(bp);
  return transfer;
}

// `block` is where the disk will go: a request covers consecutive blocks.
static void start(struct buf *bp, struct block block, bool read, bool begins_request)
{
  int index = view_index(bp);
  if (index < 0)
    broken(RIGHT_BLOCK, "%s gives the disk something that is not a buffer.",
           running->name);
  if (!same_block(view_block(index), block))
    broken(RIGHT_BLOCK, "%s puts block %s's buffer in a request where block %s belongs.",
           running->name, block_name(view_block(index)), block_name(block));
  tell("starts %s %s of block %s", view_flags(index) & B_ASYNC ? "an asynchronous" : "a",
       read ? "read" : "write", block_name(block));
  if (model.buffers[index].owner != NOBODY || model.buffers[index].moving)
    broken(ONE_OWNER, "%s gives the disk a buffer that %s has.", running->name,
           owner_name(index));
  if (!read)
    check_write(index, model_of(block));
  check_transfer(index, read);
  if (read)
    spoil(index);

  const struct transfer *transfer = add_transfer(bp, block, read);
  if (transfer_watcher)
    transfer_watcher(transfer, begins_request);
  model.buffers[index].moving = true;
  model.buffers[index].block = block;
  model.buffers[index].taker = view_flags(index) & B_ASYNC ? NOBODY : running->id;
}

static void start_barrier(struct buf *request, uint dev)
{
  if (view_index(request) >= 0)
    broken(RIGHT_BLOCK, "%s gives the disk a buffer marked B_BARRIER.", running->name);
  if (model.devices[dev].barriers_moving > 0)
    broken(BARRIER_COMPLETE, "%s starts a barrier while the last is still under way.",
           running->name);
  tell("starts a barrier on device %u", dev);
  barrier_start(add_transfer(request, (struct block){dev, BARRIER_BLKNO}, false));
}

void strategy(uint dev, struct list *requests)
{
  running->pc = __builtin_return_address(0);
  tell_changes();
  if (running->nlocks > 0)
    broken(LOCK_USE, "%s calls the driver with a spinlock held.", running->name);
  if (dev < 1 || dev > script_now->ndevs)
    broken(RIGHT_BLOCK, "%s starts a transfer of a buffer that has no block.",
           running->name);

  list_for_each (first, requests, struct buf, io) {
    struct block block = {dev, first->blkno};
    memory_will_change(&first->io, sizeof first->io);
    list_remove(&first->io);
    if (first->flags & B_BARRIER)
      start_barrier(first, dev);
    else
      for (struct buf *bp = first; bp; bp = bp->merged, block.blkno++)
        start(bp, block, first->flags & B_READ, bp == first);
  }
}

// The first that is idle, going round from the one with this number.
static struct proc *idle_handler(int from)
{
  for (int i = from; i < from + MAX_HANDLERS; i++)
    if (threads[MAX_PROCESSES + i % MAX_HANDLERS].state == FINISHED)
      return &threads[MAX_PROCESSES + i % MAX_HANDLERS];
  return NULL;
}

bool can_interrupt(void)
{
  return idle_handler(0);
}

// Excuses the call that started the transfer, or that the cache's thread started it for.
static void excuse_caller(const struct transfer *transfer)
{
  int taker = model.buffers[transfer->index].taker;
  const struct call *starter = taker == NOBODY ? NULL : threads[taker].call;

  for (int id = 0; id < script_now->nprocesses && starter; id++)
    if ((id == taker || starter->verb == BDFLUSH) && in_call(&threads[id]) &&
        same_block(threads[id].call->blocks[0], transfer->block))
      model.callers[id].failed = true;
}

static void move_data(struct transfer *transfer, bool fail)
{
  struct block_model *block = model_of(transfer->block);
  const struct stamp *stamp = stamp_in(transfer->index);

  if (fail)
    excuse_caller(transfer);
  if (fail) {
    block->retry_failed |= !transfer->read && block->write_failed;
    block->write_failed |= !transfer->read;
  } else if (transfer->read) {
    put_stamp(transfer->index, (struct stamp){transfer->block, block->on_disk});
  } else {
    block->on_disk = stamp->version;
    block->accepted = transfer->number = ++model.devices[transfer->block.dev].accepted;
  }
  model.buffers[transfer->index].moving = false;
}

static const char *transfer_name(const struct transfer *transfer)
{
  if (is_barrier(transfer))
    return text("barrier on device %u", transfer->block.dev);
  return text("%s of block %s", transfer->read ? "read" : "write",
              block_name(transfer->block));
}

static void begin_interrupt(struct interrupt *interrupt)
{
  struct transfer *transfer = &interrupt->transfer;

  races_receive(transfer->bp);
  tell("%s the %s", interrupt->error ? "reports a failure of" : "ends",
       transfer_name(transfer));
  if (is_barrier(transfer))
    barrier_end(transfer, interrupt->error);
  else
    move_data(transfer, interrupt->error);
  thread_enter(&interrupt->call);
}

static void invoke(void)
{
  iodone(interrupts[running->id].transfer.bp, interrupts[running->id].error);
}

void handler_step(void)
{
  struct transfer *transfer = &interrupts[running->id].transfer;
  struct device_model *device = &model.devices[transfer->block.dev];

  if (!in_call(running))
    begin_interrupt(&interrupts[running->id]);
  thread_go_on(invoke);
  if (in_call(running))
    return;
  if (!is_barrier(transfer))
    device->announced = MAX(device->announced, transfer->number);
  running->state = FINISHED;
}

// Each buffer prefers a handler of its own, so that it does not matter which ended first.
struct proc *end_transfer(int which, bool fail)
{
  struct transfer *transfer = &transfers[which];
  struct proc *thread =
      idle_handler(schedule_version > 1 ? transfer_number(transfer) : 0);

  fail |= same_block(transfer->block, script_now->broken);
  interrupts[thread->id].transfer = *transfer;
  interrupts[thread->id].call =
      (struct call){.verb = IODONE, .nblocks = 1, .blocks = {transfer->block}};
  interrupts[thread->id].error = fail ? -EIO : 0;
  memmove(transfer, transfer + 1, (--ntransfers - which) * sizeof *transfer);
  thread_start(thread, "the interrupt");
  return thread;
}

// ---- The state ----

int transfer_number(const struct transfer *transfer)
{
  return is_barrier(transfer) ? view_count() + (int)transfer->block.dev - 1
                              : transfer->index;
}

void order_transfers(int *order)
{
  for (int i = 0; i < ntransfers; i++) {
    int before = 0;
    for (int other = 0; other < ntransfers; other++)
      before += transfer_number(&transfers[other]) < transfer_number(&transfers[i]);
    order[before] = i;
  }
}

int numbers_of_transfers(uint dev, uint **numbers)
{
  int count = 0;

  for (struct transfer *t = transfers; t < transfers + ntransfers; t++)
    if (t->block.dev == dev && is_barrier(t))
      numbers[count++] = &t->number;
  for (int id = MAX_PROCESSES; id < MAX_THREADS; id++)
    if (in_call(&threads[id]) && interrupts[id].transfer.block.dev == dev)
      numbers[count++] = &interrupts[id].transfer.number;
  return count;
}

static void describe(const struct transfer *transfer)
{
  keep_apart((size_t)transfer->bp + transfer->read);
  keep_apart((uint64)transfer->block.dev << 32 | transfer->block.blkno);
  keep_apart(transfer->number);
}

void transfers_state(void)
{
  int order[MAX_BUFFERS + MAX_DEV] = {0};

  KEEP(ntransfers);
  keep_aside(transfers, ntransfers * sizeof *transfers);
  order_transfers(order);
  for (int i = 0; i < ntransfers; i++)
    describe(&transfers[order[i]]);
  for (int id = MAX_PROCESSES; id < MAX_THREADS; id++) {
    if (in_call(&threads[id])) {
      KEEP_ASIDE(interrupts[id]);
      describe(&interrupts[id].transfer);
      keep_apart(interrupts[id].error);
    }
  }
}
