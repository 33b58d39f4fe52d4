// This exercise's rule, in place of the book's policy: nobody starves.
//
// A process is defeated when it goes back to sleep after a later call has taken a buffer
// that it could have used. The search finds starvation as a cycle, but a solution with
// tickets never repeats a state. So this counts defeats.
#include "policy.h"
#include "keep.h"
#include "run.h"

#define MOST_DEFEATS 2

bool checking_policy, policy_has_states = true;

// Of each process that is in getblk.
static struct waiter {
  bool has_begun, has_slept, overtaken;
  uchar defeats;
  uint later; // a bit for each process whose getblk began after this one had slept
} waiters[MAX_RIVALS];

void policy_reset(const struct snapshot *start)
{
  (void)start;
  memset(waiters, 0, sizeof waiters);
}

// Where the search looks for a cycle, the count must not keep it from closing.
void policy_state(void)
{
  if (script_now->forbids_starvation)
    KEEP_ASIDE(waiters);
  else
    KEEP(waiters);
}

// A process can use its own block's buffer or, if there is none, any that is free.
static bool could_use(const struct snapshot *pool, struct block block, int index)
{
  for (int i = 0; i < pool->nbuf; i++)
    if (same_block(pool->buffers[i].block, block))
      return i == index;
  return pool->buffers[index].listed;
}

static void note_start(const struct proc *caller)
{
  waiters[caller->id].has_begun = true;
  for (int id = 0; id < MAX_RIVALS; id++)
    waiters[id].later |= waiters[id].has_slept << caller->id;
}

static void note_taken(const struct snapshot *before, int index, const struct proc *taker)
{
  for (int id = 0; id < MAX_RIVALS; id++)
    if ((waiters[id].later >> taker->id & 1) &&
        could_use(before, threads[id].call->blocks[0], index))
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
  for (int id = 0; id < MAX_RIVALS; id++) {
    if (!(waiters[id].later >> caller->id & 1))
      waiters[id].defeats = 0;
    waiters[id].later &= ~(1U << caller->id);
  }
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  if (!checking_policy || actor->id >= MAX_RIVALS || actor->call->verb != GETBLK)
    return;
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

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
