#include "model.h"
#include "keep.h"
#include "memory.h"
#include "run.h"

struct model model;

// A hash table of places in model.blocks. An entry that its block does not confirm is
// free.
static uint table[2 * MAX_BLOCKS];

struct block_model *model_of(struct block block)
{
  uint slot = (block.blkno + block.dev * 40503) * 2654435761U / (~0U / LENGTH(table) + 1);

  for (; (int)table[slot] < model.nblocks && model.blocks[table[slot]].slot == slot;
       slot = (slot + 1) % LENGTH(table))
    if (same_block(model.blocks[table[slot]].block, block))
      return &model.blocks[table[slot]];
  if (model.nblocks == MAX_BLOCKS)
    refuse("a script may use at most %d blocks", MAX_BLOCKS);
  table[slot] = model.nblocks;
  model.blocks[model.nblocks] = (struct block_model){.block = block, .slot = slot};
  return &model.blocks[model.nblocks++];
}

struct stamp *stamp_in(int index)
{
  return (struct stamp *)view_buffer(index)->data;
}

void put_stamp(int index, struct stamp stamp)
{
  if (memory_region(stamp_in(index), sizeof stamp) < IN_A_VARIABLE)
    broken(RIGHT_BLOCK, "A buffer's data is in no memory of the cache's.");
  memory_will_change(stamp_in(index), sizeof stamp);
  *stamp_in(index) = stamp;
}

void spoil(int index)
{
  put_stamp(index, (struct stamp){.block.dev = NODEV});
}

// So that their order does not depend on the schedule.
static void meet_blocks(const struct process *process)
{
  for (const struct call *c = process->calls; c < process->calls + process->ncalls; c++) {
    model.verbs |= 1U << c->verb;
    for (int i = 0; i < c->nblocks && !takes_device(c->verb); i++)
      model_of(c->blocks[i]);
  }
}

void model_reset(const struct script *script)
{
  model.nblocks = model.serial = model.verbs = 0;
  memset(model.devices, 0, sizeof model.devices);
  memset(model.callers, 0, script->nprocesses * sizeof *model.callers);
  memset(model.buffers, 0, view_count() * sizeof *model.buffers);
  for (int i = 0; i < view_count(); i++)
    model.buffers[i].owner = model.buffers[i].taker = NOBODY;
  for (int i = 0; i < script->nbuf; i++) {
    const struct start *start = &script->buffers[i];
    bool unowned_busy = !start->free && !start->locked && start->owner == NOBODY;
    model.buffers[i].owner = unowned_busy ? OUTSIDER : start->owner;
    model.buffers[i].block = start->block;
    spoil(i);
    if (start->block.dev == NODEV)
      continue;
    struct block_model *block = model_of(start->block);
    block->latest = start->delayed || start->locked;
    block->handed_in = start->delayed;
    block->pinned = start->locked;
    put_stamp(i, (struct stamp){start->block, block->latest});
  }
  for (int id = 0; id < script->nprocesses; id++)
    meet_blocks(&script->processes[id]);
}

bool is_lost(const struct block_model *block)
{
  return block->retry_failed && view_is_lost(block->block);
}

const char *owner_name(int index)
{
  int owner = model.buffers[index].owner;
  if (owner == NOBODY)
    return "the disk";
  return owner == OUTSIDER ? "another process" : threads[owner].name;
}

bool owner_may_read(const void *address)
{
  int index = view_index(address);
  if (index < 0 || address != &view_buffer(index)->flags || !(view_flags(index) & B_BUSY))
    return false;
  // Inside a call, such as bread, a buffer has yet to be returned to its owner.
  const struct buffer_model *buffer = &model.buffers[index];
  if (buffer->owner != NOBODY)
    return buffer->owner == running->id;
  return !buffer->moving || buffer->taker == running->id;
}

void model_state(void)
{
  KEEP(model.nblocks);
  keep(model.devices + 1, script_now->ndevs * sizeof *model.devices);
  keep(model.callers, script_now->nprocesses * sizeof *model.callers);
  keep(model.buffers, view_count() * sizeof *model.buffers);
  keep(model.blocks, model.nblocks * sizeof *model.blocks);
  for (int id = 0; id < script_now->nprocesses; id++)
    keep(model.due[id], model.callers[id].ndue * sizeof(uint));
}
