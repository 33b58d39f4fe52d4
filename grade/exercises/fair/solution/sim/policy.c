// This exercise's rules, in place of the book's policy: nobody starves, and nobody waits
// without need.
#include "policy.h"
#include "keep.h"
#include "run.h"

#define MOST_DEFEATS 2

bool checking_policy, policy_has_states = true;

// A bit for each process that is asleep, and whose block was locked as it went to sleep.
static uint64 slept_locked;

// The block's buffer, or -1.
static int buffer_of(const struct snapshot *pool, struct block block)
{
  for (int i = 0; i < pool->nbuf; i++)
    if (same_block(pool->buffers[i].block, block))
      return i;
  return -1;
}

// A process can use its own block's buffer or, if there is none, any that is free.
static bool could_use(const struct snapshot *pool, const struct proc *process, int index)
{
  int own =
      process->call->verb == GETEBLK ? -1 : buffer_of(pool, process->call->blocks[0]);
  return own >= 0 ? own == index : pool->buffers[index].listed;
}

// ---- Rule 1 ----

// A process is defeated when it goes back to sleep after a later call has taken a buffer
// that it could have used. The search finds starvation as a cycle, but a solution with
// tickets never repeats a state. So this counts the defeats of each process in getblk.
static struct waiter {
  bool has_begun, has_slept, overtaken;
  uchar defeats;
  uint64 later; // a bit for each process whose getblk began after this one had slept
} waiters[MAX_PROCESSES];

void policy_reset(const struct snapshot *start)
{
  (void)start;
  memset(waiters, 0, sizeof waiters);
  slept_locked = 0;
}

// Where the search looks for a cycle, the count must not keep it from closing.
void policy_state(void)
{
  size_t size = script_now->nprocesses * sizeof *waiters;

  KEEP(slept_locked);
  if (script_now->forbids_starvation)
    keep_aside(waiters, size);
  else
    keep(waiters, size);
}

static void note_start(const struct proc *caller)
{
  waiters[caller->id].has_begun = true;
  for (int id = 0; id < script_now->nprocesses; id++)
    waiters[id].later |= (uint64)waiters[id].has_slept << caller->id;
}

static void note_taken(const struct snapshot *before, int index, const struct proc *taker)
{
  for (int id = 0; id < script_now->nprocesses; id++)
    if ((waiters[id].later >> taker->id & 1) && could_use(before, &threads[id], index))
      waiters[id].overtaken = true;
}

static void note_sleep(const struct proc *sleeper)
{
  struct waiter *waiter = &waiters[sleeper->id];

  waiter->has_slept = true;
  if (waiter->overtaken && ++waiter->defeats > MOST_DEFEATS)
    broken(
        EXERCISE_RULE,
        "%s starves: %d times in one %s it has woken to find that a later call took the "
        "buffer.",
        sleeper->name, waiter->defeats, call_name(sleeper->call));
  waiter->overtaken = false;
}

// When an earlier call is served, the line has moved, and the count starts again.
static void note_return(const struct proc *caller)
{
  waiters[caller->id] = (struct waiter){0};
  for (int id = 0; id < script_now->nprocesses; id++) {
    if (!(waiters[id].later >> caller->id & 1))
      waiters[id].defeats = 0;
    waiters[id].later &= ~(1UL << caller->id);
  }
}

static void count_defeats(const struct snapshot *before, const struct snapshot *now,
                          const struct proc *actor)
{
  if (!waiters[actor->id].has_begun)
    note_start(actor);
  for (int i = 0; i < now->nbuf; i++)
    if ((now->buffers[i].flags & ~before->buffers[i].flags & B_BUSY) &&
        same_block(now->buffers[i].block, actor->call->blocks[0]))
      note_taken(before, i, actor);
  if (actor->state == ASLEEP)
    note_sleep(actor);
  if (!in_call(actor))
    note_return(actor);
}

// ---- Rule 2 ----

static bool is_busy(const struct snapshot *pool, int index)
{
  return pool->buffers[index].flags & B_BUSY;
}

static bool wants_buffer(const struct proc *thread)
{
  return thread->process && in_call(thread) && gets_buffer(thread->call->verb);
}

// The book's getblk would not sleep here. A process that waits for its own read is not
// counted, because its buffer is busy.
static bool sleeps_by_choice(const struct snapshot *pool, const struct proc *thread)
{
  if (!wants_buffer(thread) || thread->state != ASLEEP || thread->call->verb == GETEBLK)
    return false;
  int own = buffer_of(pool, thread->call->blocks[0]);
  if (own >= 0)
    return !is_busy(pool, own);
  for (int i = 0; i < pool->free.count; i++)
    if (!is_busy(pool, pool->free.buffers[i]))
      return true;
  return false;
}

// A miss would take each delayed write at the head of the list, and then one more buffer.
static bool are_rivals(const struct snapshot *pool, const struct proc *sleeper,
                       const struct proc *other)
{
  int own = buffer_of(pool, sleeper->call->blocks[0]);

  if (own >= 0)
    return could_use(pool, other, own);
  for (int i = 0; i < pool->free.count; i++) {
    int index = pool->free.buffers[i];
    if (is_busy(pool, index))
      continue;
    if (could_use(pool, other, index))
      return true;
    if (!(pool->buffers[index].flags & B_DELWRI))
      break;
  }
  return false;
}

// One that is in the middle of a step may be about to wake the sleeper.
static void check_gives_way(const struct snapshot *now, const struct proc *sleeper)
{
  for_each_thread (other)
    if (other != sleeper && wants_buffer(other) &&
        ((thread_can_run(other) && !other->woken) || are_rivals(now, sleeper, other)))
      return;
  broken(EXERCISE_RULE,
         "%s waits without need: its %s goes to sleep at %s, though nobody else has a "
         "use for the buffer that it would take.",
         sleeper->name, call_name(sleeper->call), place_name(sleeper->pc));
}

static bool wants_buffer_with(const struct snapshot *pool, const struct proc *thread,
                              uint flags)
{
  int own = wants_buffer(thread) ? buffer_of(pool, thread->call->blocks[0]) : -1;
  return own >= 0 && (pool->buffers[own].flags & flags) == flags;
}

static void note_locked(const struct snapshot *now, const struct proc *actor)
{
  slept_locked &= ~(1UL << actor->id);
  if (actor->state == ASLEEP && wants_buffer_with(now, actor, B_LOCKED))
    slept_locked |= 1UL << actor->id;
}

// Other files can read a waiter's block ahead, or lock it, and getblk is not told.
static bool is_overtaken_by_events(const struct snapshot *pool, const struct proc *thread)
{
  return wants_buffer_with(pool, thread, B_BUSY | B_AHEAD) ||
         (wants_buffer_with(pool, thread, B_LOCKED) && !(slept_locked >> thread->id & 1));
}

static void check_at_rest(const struct snapshot *now)
{
  for_each_thread (thread)
    if ((in_call(thread) && thread_can_run(thread)) ||
        is_overtaken_by_events(now, thread))
      return;
  for_each_thread (thread)
    if (sleeps_by_choice(now, thread))
      broken(EXERCISE_RULE,
             "%s waits without need: its %s still sleeps at %s, though it could have a "
             "buffer, and no call under way can go on.",
             thread->name, call_name(thread->call), place_name(thread->pc));
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  if (!checking_policy)
    return;
  if (actor->process && actor->call->verb == GETBLK)
    count_defeats(before, now, actor);
  note_locked(now, actor);
  if (sleeps_by_choice(now, actor))
    check_gives_way(now, actor);
  check_at_rest(now);
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
