#include "structure.h"
#include "model.h"
#include "rules.h"
#include "run.h"

static const char *buffer_name(const struct buffer_state *buffer)
{
  if (buffer->block.dev == NODEV)
    return "An empty buffer";
  return text("Block %s's buffer", block_name(buffer->block));
}

static void check_owner(const struct buffer_state *buffer, int index)
{
  const struct buffer_model *known = &model.buffers[index];
  if (known->owner == NOBODY && !known->moving)
    return;
  if (!same_block(buffer->block, known->block))
    broken(ONE_OWNER,
           "Block %s's buffer has been given to block %s, while %s still has it.",
           block_name(known->block), block_name(buffer->block), owner_name(index));
  if (!(buffer->flags & B_BUSY))
    broken(ONE_OWNER, "%s is not marked busy, though %s has it.", buffer_name(buffer),
           owner_name(index));
}

// Its block may be forgotten meanwhile, but its data must stay where the sharers read it.
static void check_sharers(const struct buffer_state *buffer, int index)
{
  const struct buffer_model *known = &model.buffers[index];
  if (!known->sharers)
    return;
  bool renamed = buffer->block.dev == NODEV
                     ? !model_of(known->shared_block)->forgotten
                     : !same_block(buffer->block, known->shared_block);
  if (renamed || view_buffer(index)->data != known->shared_data)
    broken(ONE_OWNER, "Block %s's buffer has been reused, while %s still shares it.",
           block_name(known->shared_block), threads[__builtin_ctzl(known->sharers)].name);
}

static void check_memory(const struct snapshot *now, int index)
{
  for (int i = 0; i < index; i++)
    if (view_overlap(i, index))
      broken(RIGHT_BLOCK, "%s has some of another buffer's memory.",
             buffer_name(&now->buffers[index]));
}

static void check_lists(const struct buffer_state *buffer)
{
  bool busy = buffer->flags & B_BUSY, locked = buffer->flags & B_LOCKED;
  bool named = buffer->block.dev != NODEV;

  if (buffer->listed && locked)
    broken(LOCKED_STAYS, "%s is locked, and on the free list.", buffer_name(buffer));
  if (buffer->listed != !(busy || locked || buffer->aside))
    broken(FREE_IS_LISTED, "%s is %s the free list.", buffer_name(buffer),
           busy ? "busy, but on" : "not busy, but is missing from");
  if (buffer->queue >= 0 && (!named || buffer->queue != view_home_queue(buffer->block)))
    broken(ON_ITS_QUEUE, "%s is on queue %d, where nobody will look for it.",
           buffer_name(buffer), buffer->queue);
  if (buffer->queue < 0 && named && (buffer->flags & B_VALID) && !busy)
    broken(ON_ITS_QUEUE, "%s is on no hash queue.", buffer_name(buffer));
}

// For each of the model's blocks, what the check under way has found in the pool.
static struct sighting {
  bool findable, kept;
} sightings[MAX_BLOCKS];
static int nsightings;

static struct sighting *sighting_of(const struct block_model *block)
{
  while (nsightings < model.nblocks)
    sightings[nsightings++] = (struct sighting){0};
  return &sightings[block - model.blocks];
}

static void check_unique(const struct buffer_state *buffer, int index)
{
  if (buffer->block.dev == NODEV)
    return;
  const struct block_model *block = model_of(buffer->block);
  struct sighting *seen = sighting_of(block);
  bool findable = buffer->queue >= 0 || model.buffers[index].owner != NOBODY;
  uint keeps = B_BUSY | (block->pinned ? B_LOCKED : B_DELWRI);

  if (findable && seen->findable)
    broken(ONE_BUFFER, "Block %s is in two buffers.", block_name(buffer->block));
  seen->findable |= findable;
  seen->kept |= (buffer->flags & keeps) && view_buffer(index)->size &&
                stamp_in(index)->version == block->latest;
}

// What the disk lacks must be in a buffer that cannot be reused without a write.
static void check_kept(const struct block_model *block)
{
  if (block->latest == block->on_disk || (block->forgotten && !block->pinned) ||
      is_lost(block) || sighting_of(block)->kept)
    return;
  broken(block->pinned ? LOCKED_STAYS : NO_LOST_WRITE,
         "The last change to block %s is not on the disk, and no buffer is keeping it.",
         block_name(block->block));
}

void check_structure(const struct snapshot *now)
{
  for (int i = 0; i < now->nbuf; i++) {
    check_owner(&now->buffers[i], i);
    check_sharers(&now->buffers[i], i);
    if (script_now->blocksize)
      check_memory(now, i);
  }
  nsightings = 0;
  for (int i = 0; i < now->nbuf; i++) {
    check_unique(&now->buffers[i], i);
    check_lists(&now->buffers[i]);
  }
  for (int i = 0; i < model.nblocks; i++)
    check_kept(&model.blocks[i]);
}

void check_sleeper(const struct snapshot *now, const struct proc *sleeper)
{
  if (sleeper->call->verb != BREADA)
    return;
  for (int i = 0; i < now->nbuf; i++) {
    const struct buffer_state *buffer = &now->buffers[i];
    bool its_own = model.buffers[i].taker == sleeper->id &&
                   model.buffers[i].owner == NOBODY && (buffer->flags & B_BUSY) &&
                   same_block(buffer->block, sleeper->call->blocks[0]);
    bool left_to_the_disk = (buffer->flags & B_ASYNC) && !(buffer->flags & B_DONE);
    if (its_own && !left_to_the_disk && view_index(sleeper->channel) != i)
      broken(AHEAD_NEVER_SLEEPS, "%s has block %s's buffer, and sleeps for %s.",
             sleeper->name, block_name(buffer->block), channel_name(sleeper));
  }
}

static void check_woken(const struct snapshot *now, const struct proc *sleeper)
{
  int index = view_index(sleeper->channel);
  const char *excuse = NULL;

  if (index < 0 && sleeper->call->verb == BBARRIER)
    excuse = "the barrier has ended";
  else if (index < 0 && now->free.count > 0 && sleeper->call->verb != BDFLUSH)
    excuse = "one is free";
  else if (index >= 0 && !(now->buffers[index].flags & B_BUSY))
    excuse = "that buffer is free";
  else if (index >= 0 && sleeper->channel != view_buffer(index))
    excuse = "the disk has finished";
  if (excuse)
    broken(
        NO_LOST_WAKEUP, "%s sleeps for %s at %s. Nobody is left to wake it, though %s.%s",
        sleeper->name, channel_name(sleeper), place_name(sleeper->pc), excuse,
        sleeper->unset_mark ? text(" It slept with %s clear.", sleeper->unset_mark) : "");
}

static bool is_stuck(const struct proc *thread)
{
  bool idle_flusher = thread->state == ASLEEP && thread->call->verb == BDFLUSH &&
                      view_index(thread->channel) < 0;
  return in_call(thread) && !idle_flusher;
}

static void check_released(const struct snapshot *now)
{
  for (int i = 0; i < now->nbuf; i++) {
    const struct buffer_model *known = &model.buffers[i];
    if (known->owner != NOBODY || known->sharers || !(now->buffers[i].flags & B_BUSY))
      continue;
    if (known->taker == NOBODY || !is_stuck(&threads[known->taker]))
      broken(NO_LEAK, "%s is busy, but no process and no transfer has it.",
             buffer_name(&now->buffers[i]));
  }
}

void check_end(const struct snapshot *now)
{
  struct line stuck = {""};

  for_each_thread (thread) {
    if (!is_stuck(thread))
      continue;
    if (thread->state == ASLEEP && locks_held == 0)
      check_woken(now, thread);
    add_word(&stuck,
             text("%s %s at %s.", thread->name,
                  thread->state == ASLEEP ? text("sleeps for %s", channel_name(thread))
                                          : text("spins for \"%s\"", thread->lock->name),
                  place_name(thread->pc)));
  }
  if (locks_held == 0)
    check_released(now);
  if (*stuck.text)
    broken(NO_DEADLOCK, "%s", stuck.text);
}
