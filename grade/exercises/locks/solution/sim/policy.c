// This exercise's rule, in place of the book's policy: a hit searches its queue under
// that queue's own lock, and not under the pool's.
#include "policy.h"
#include "keep.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

static const struct spinlock *lock_of_queue[MAX_BUFFERS];

static void watch_search(const void *address, bool write)
{
  size_t queue = ((size_t)address - (size_t)bcache.queues) / sizeof(struct list);
  if (write || queue >= bcache.nhash || running->call->verb != GETBLK)
    return;

  if (holding(&bcache.lock) || running->nlocks == 0)
    broken(EXERCISE_RULE, "%s's %s is a plain hit, but searches queue %zu %s, at %s.",
           running->name, call_name(running->call), queue,
           running->nlocks ? "under the pool's lock" : "with no lock",
           place_name(running->pc));
  lock_of_queue[queue] = running->lock;
  for (size_t other = 0; other < bcache.nhash; other++)
    if (other != queue && lock_of_queue[other] == running->lock)
      broken(EXERCISE_RULE, "Queues %zu and %zu share a lock.", other, queue);
}

// Is every getblk of a block that is free at the start, and that no other process asks
// for?
static bool only_plain_hits(const struct snapshot *start)
{
  int user[MAX_BUFFERS] = {0};

  for (int id = 0; id < script_now->nprocesses; id++) {
    const struct process *process = &script_now->processes[id];
    for (const struct call *c = process->calls; c < process->calls + process->ncalls;
         c++) {
      int i = 0;
      while (i < start->nbuf && !same_block(start->buffers[i].block, c->blocks[0]))
        i++;
      if (c->verb == BRELSE)
        continue;
      if (c->verb != GETBLK || i == start->nbuf || !start->buffers[i].listed ||
          (user[i] && user[i] != id + 1))
        return false;
      user[i] = id + 1;
    }
  }
  return true;
}

void policy_reset(const struct snapshot *start)
{
  memset(lock_of_queue, 0, sizeof lock_of_queue);
  access_watcher = checking_policy && only_plain_hits(start) ? watch_search : NULL;
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before, (void)now, (void)actor;
}

void policy_state(void)
{
  KEEP(lock_of_queue);
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
