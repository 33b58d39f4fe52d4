// Each buffer has a rank, which says where in the free list it ought to be. The list must
// always be in order of rank.
#include "policy.h"
#include "keep.h"
#include "model.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

static struct {
  uint rank;
  enum rule due; // where it must return: RELEASE_ORDER, AGED_FIRST or KEEPS_PLACE
} places[MAX_BUFFERS];
static uint lowest, highest;

void policy_reset(const struct snapshot *start)
{
  lowest = highest = 1U << 31;
  for (int i = 0; i < start->nbuf; i++) {
    places[i].due = RELEASE_ORDER;
    places[i].rank = lowest;
  }
  for (int i = 0; i < start->free.count; i++)
    places[start->free.buffers[i]].rank = ++highest;
}

static const char *name_of(const struct snapshot *s, int index)
{
  struct block block = s->buffers[index].block;
  return block.dev == NODEV ? "an empty buffer"
                            : text("block %s's buffer", block_name(block));
}

// Case 3 may flush other buffers along with the one that it ages.
static bool rides_along(const struct snapshot *now, int index)
{
  if ((now->buffers[index].flags & (B_FLUSHING | B_AGE)) != B_FLUSHING)
    return false;
  for (int i = 0; i < now->nbuf; i++)
    if (now->buffers[i].flags & B_AGE)
      return true;
  return false;
}

// breada may read a listed block into the invalid buffer that it already has.
static bool is_asked_for(const struct buffer_state *buffer, const struct call *call)
{
  for (int i = 0; i < call->nblocks && (i == 0 || !(buffer->flags & B_VALID)); i++)
    if (same_block(buffer->block, call->blocks[i]))
      return true;
  return false;
}

static void note_departure(const struct snapshot *before, const struct snapshot *now,
                           int index, const struct proc *actor)
{
  const struct buffer_state *was = &before->buffers[index], *is = &now->buffers[index];
  bool renamed = !same_block(was->block, is->block);
  bool asked_for = is_asked_for(was, actor->call);

  if (!gets_buffer(actor->call->verb) || rides_along(now, index)) {
    places[index].due = KEEPS_PLACE;
    return;
  }
  places[index].due = !renamed && !asked_for ? AGED_FIRST : RELEASE_ORDER;
  int head = now->free.count > 0 ? now->free.buffers[0] : index;
  if (!asked_for && before->buffers[head].listed &&
      places[head].rank < places[index].rank)
    broken(OLDEST_FIRST, "%s takes %s, though %s is nearer the head.", actor->name,
           name_of(before, index), name_of(now, head));
}

static bool belongs_at_head(const struct buffer_state *buffer, int index)
{
  if (!(buffer->flags & B_VALID) ||
      (places[index].due == AGED_FIRST && (buffer->flags & B_DELWRI)))
    places[index].due = RELEASE_ORDER; // it is empty, or its write failed
  return !(buffer->flags & B_VALID) || places[index].due == AGED_FIRST;
}

static bool has_arrived(const struct snapshot *before, const struct snapshot *now,
                        int index)
{
  return !before->buffers[index].listed ||
         !same_block(before->buffers[index].block, now->buffers[index].block);
}

// Returns the last buffer to arrive, or -1.
static int rank_arrivals(const struct snapshot *before, const struct snapshot *now)
{
  int arrival = -1;
  uint tails = highest += now->free.count;

  // From the back, so that several that arrive together may be in any order.
  for (int at = now->free.count - 1; at >= 0; at--) {
    int index = now->free.buffers[at];
    if (!has_arrived(before, now, index))
      continue;
    arrival = index;
    if (belongs_at_head(&now->buffers[index], index))
      places[index].rank = --lowest;
    else if (places[index].due != KEEPS_PLACE)
      places[index].rank = tails--;
  }
  return arrival;
}

static void check_order(const struct snapshot *now, int arrival)
{
  for (int at = 1; at < now->free.count; at++) {
    int first = now->free.buffers[at - 1], second = now->free.buffers[at];
    if (places[first].rank > places[second].rank)
      broken(arrival < 0 ? KEEPS_PLACE : places[arrival].due,
             "The free list has %s before %s.", name_of(now, first),
             name_of(now, second));
  }
}

static void check_wait(const struct snapshot *now, const struct proc *sleeper)
{
  for (int i = 0; i < now->nbuf && sleeper->call->verb != GETEBLK; i++)
    if (same_block(now->buffers[i].block, sleeper->call->blocks[0]) &&
        (!now->buffers[i].listed || schedule_version == 1))
      return;
  if (now->free.count > 0)
    broken(NO_NEEDLESS_WAIT, "%s sleeps for %s, though %s is free.", sleeper->name,
           channel_name(sleeper), name_of(now, now->free.buffers[0]));
}

// A wakeup that is missed may be made up for by a later release, and so never be lost.
static void check_all_woken(const struct snapshot *now)
{
  for_each_thread (thread)
    if (in_call(thread) && thread_can_run(thread))
      return; // it may be about to wake them
  for_each_thread (thread)
    if (thread->state == ASLEEP && gets_buffer(thread->call->verb))
      check_wait(now, thread);
}

static void check_marks(const struct snapshot *before, const struct snapshot *now,
                        const struct proc *actor)
{
  for (int i = 0; i < now->nbuf; i++) {
    const struct buffer_state *was = &before->buffers[i], *is = &now->buffers[i];
    if (same_block(was->block, is->block) && (was->flags & is->flags & B_VALID) &&
        ((was->flags ^ is->flags) & B_AHEAD))
      broken(KEEPS_MARK, "%s's %s changes B_AHEAD on %s.", actor->name,
             call_name(actor->call), name_of(now, i));
  }
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  if (!checking_policy)
    return;
  for (int i = 0; i < now->nbuf; i++) {
    if (before->buffers[i].listed && !now->buffers[i].listed)
      note_departure(before, now, i, actor);
    else if (now->buffers[i].flags & B_LOCKED)
      places[i].due = RELEASE_ORDER;
  }
  check_order(now, rank_arrivals(before, now));
  if (actor->state == ASLEEP && gets_buffer(actor->call->verb))
    check_wait(now, actor);
  if (schedule_version > 1)
    check_all_woken(now);
  if (actor->call->verb == GETBLK || actor->call->verb == BRELSE)
    check_marks(before, now, actor);
}

// A rank matters only among the others, and only while its buffer is free or flushed.
void policy_state(void)
{
  uint ranks[MAX_BUFFERS], *numbers[MAX_BUFFERS];
  int count = view_count();

  keep_aside(places, count * sizeof *places);
  KEEP_ASIDE(lowest);
  KEEP_ASIDE(highest);
  if (purpose != COMPARING || !checking_policy)
    return;
  for (int i = 0; i < count; i++) {
    bool away = locks_held == 0 && (view_flags(i) & (B_BUSY | B_LOCKED));
    ranks[i] = !away || places[i].due == KEEPS_PLACE ? places[i].rank : 0;
    numbers[i] = &ranks[i];
    keep_apart(away || locks_held > 0 ? places[i].due : 0);
  }
  renumber(numbers, count);
  keep(ranks, count * sizeof *ranks);
}

void policy_transfer(int index, bool read)
{
  if (!checking_policy)
    return;
  const struct block_model *block = model_of(view_block(index));
  const struct stamp *stamp = stamp_in(index);
  enum verb verb = running->call->verb;

  if (!read && gets_buffer(verb) && !(view_flags(index) & B_ASYNC))
    broken(NO_NEEDLESS_WAIT, "%s will wait for its write of block %s.", running->name,
           block_name(block->block));
  if (!read && (verb == BDWRITE || verb == BRELSE))
    broken(NO_NEEDLESS_IO, "%s writes block %s in %s.", running->name,
           block_name(block->block), call_name(running->call));
  if (!read && stamp->version == block->on_disk)
    broken(NO_NEEDLESS_IO, "%s writes block %s, which is on the disk already.",
           running->name, block_name(block->block));
  if (read && (view_flags(index) & B_VALID))
    broken(NO_NEEDLESS_IO, "%s reads block %s, which is valid already.", running->name,
           block_name(block->block));
}
