#include "tidy.h"
#include "memory.h"
#include "model.h"
#include "run.h"
#include "transfers.h"

static bool script_has(enum verb verb)
{
  return model.verbs >> verb & 1;
}

static bool is_out_of_use(const struct block_model *block)
{
  for (int i = 0; i < view_count(); i++)
    if (same_block(view_block(i), block->block) ||
        same_block(model.buffers[i].block, block->block))
      return false;
  for_each_thread (thread)
    if (in_call(thread) && (thread->call->verb == BINVAL ||
                            same_block(thread->call->blocks[0], block->block)))
      return false;
  return true;
}

// Once it has left the pool, a forgotten block is simply what the disk has.
static void end_forgetting(struct block_model *block)
{
  block->forgotten = false;
  block->latest = block->handed_in = block->superseded = block->on_disk;
  block->for_file = MIN(block->for_file, block->on_disk);
  for (int id = 0; id < script_now->nprocesses; id++)
    if (block - model.blocks < model.callers[id].ndue)
      model.due[id][block - model.blocks] = block->on_disk;
}

static void renumber_versions(struct block_model *block)
{
  uint *versions[5 + 2 * MAX_RIVALS + MAX_BUFFERS] = {
      &block->latest, &block->on_disk, &block->handed_in, &block->superseded,
      &block->for_file};
  int count = block->for_file ? 5 : 4, at = (int)(block - model.blocks);

  if (!script_has(BFLUSH) && !script_has(BFLUSH_FILE))
    block->handed_in = block->superseded = block->on_disk;
  block->superseded = MAX(block->superseded, block->on_disk);
  block->handed_in = MAX(block->handed_in, block->on_disk);
  for (int id = 0; id < script_now->nprocesses; id++) {
    if (model.callers[id].block == block)
      versions[count++] = &model.callers[id].version;
    if (at < model.callers[id].ndue) {
      model.due[id][at] = MAX(model.due[id][at], block->on_disk);
      versions[count++] = &model.due[id][at];
    }
  }
  for (int i = 0; i < view_count(); i++) {
    if (view_buffer(i)->size && same_block(stamp_in(i)->block, block->block)) {
      memory_will_change(stamp_in(i), sizeof(struct stamp));
      versions[count++] = &stamp_in(i)->version;
    }
  }
  renumber(versions, count);
}

static void renumber_writes(uint dev)
{
  static uint *numbers[4 + MAX_BLOCKS + MAX_BUFFERS + MAX_DEV + MAX_HANDLERS];
  struct device_model *device = &model.devices[dev];
  int count = numbers_of_transfers(dev, numbers);

  device->due = MAX(device->due, device->durable);
  numbers[count++] = &device->accepted;
  numbers[count++] = &device->announced;
  numbers[count++] = &device->durable;
  numbers[count++] = &device->due;
  for (int i = 0; i < model.nblocks; i++)
    if (model.blocks[i].block.dev == dev)
      model.blocks[i].accepted = 0; // only a story needs it
  if (script_has(BBARRIER))
    renumber(numbers, count);
  else
    while (count > 0)
      *numbers[--count] = 0;
}

// Only the order of one process's buffers matters.
static void tidy_buffers(void)
{
  uint older[MAX_BUFFERS] = {0};

  for (int i = 0; i < view_count(); i++)
    for (int j = 0; j < view_count() && model.buffers[i].owner != NOBODY; j++)
      older[i] += model.buffers[j].owner == model.buffers[i].owner &&
                  model.buffers[j].serial < model.buffers[i].serial;
  for (int i = 0; i < view_count(); i++) {
    struct buffer_model *buffer = &model.buffers[i];
    buffer->serial = older[i];
    buffer->has_moved &= (view_flags(i) & B_BUSY) && buffer->owner == NOBODY;
    buffer->has_moved |= buffer->moving && script_now->open;
    if (buffer->owner != NOBODY || !(view_flags(i) & B_BUSY) ||
        (buffer->taker != NOBODY && !in_call(&threads[buffer->taker])))
      buffer->taker = NOBODY;
    if (buffer->owner == NOBODY && !buffer->moving && !buffer->sharers)
      buffer->block = (struct block){0};
    if (!buffer->sharers) {
      buffer->shared_block = (struct block){0};
      buffer->shared_data = NULL;
    }
  }
  model.serial = MAX_BUFFERS;
}

static void tidy_numbers(void)
{
  for (struct block_model *b = model.blocks; b < model.blocks + model.nblocks; b++) {
    if (b->forgotten && script_now->open && is_out_of_use(b))
      end_forgetting(b);
    renumber_versions(b);
  }
  for (uint dev = 1; dev <= script_now->ndevs; dev++)
    renumber_writes(dev);
}

void tidy_model(void)
{
  tidy_buffers();
  tidy_numbers();
}

// What the last transfer or the last block left in a buffer. The book's cache never reads
// any of it, but another might, so only an open scenario does without it.
static void clear_leftovers(int index)
{
  struct buf *bp = view_buffer(index);

  memory_will_change(bp, sizeof *bp);
  if (bp->dirty.next == &bp->dirty)
    bp->dirty_serial = bp->failures = 0;
  if (!model.buffers[index].has_moved && bp->io.next == &bp->io) {
    bp->flags &= ~(B_READ | B_ASYNC | B_DONE | B_ERROR);
    bp->merged = NULL;
  }
  if (bp->dev == NODEV)
    bp->blkno = 0;
  if (bp->size && !(bp->flags & B_VALID) &&
      !same_block(stamp_in(index)->block, view_block(index)))
    spoil(index);
}

struct key tidy_key(void)
{
  tidy_buffers();
  for (int i = 0; i < view_count() && script_now->open; i++)
    clear_leftovers(i);
  tidy_numbers();
  return state_key();
}
