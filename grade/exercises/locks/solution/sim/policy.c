// This exercise's rules, in place of the book's policy: a hit searches its queue under
// that queue's own lock, and not under the pool's; and whoever changes the queue holds
// the same lock.
#include "policy.h"
#include "keep.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

#define UNSHARED 64 // the first queues, each of which has a lock to itself

// Under which each queue has been searched.
static const struct spinlock *lock_of_queue[MAX_POOL];

// Past the last queue if this is not the head of one.
static size_t queue_at(const void *address)
{
  return ((size_t)address - (size_t)bcache.queues) / sizeof(struct list);
}

static void note_search(size_t queue)
{
  lock_of_queue[queue] = running->lock;
  for (size_t other = 0; other < MIN(bcache.nhash, UNSHARED); other++)
    if (queue < UNSHARED && other != queue && lock_of_queue[other] == running->lock)
      broken(EXERCISE_RULE, "Queues %zu and %zu share a lock, at %s.", other, queue,
             place_name(running->pc));
}

static void watch_hits(const void *address, bool write)
{
  size_t queue = queue_at(address);
  if (write || queue >= bcache.nhash || running->call->verb != GETBLK)
    return;

  if (holding(&bcache.lock) || running->nlocks == 0)
    broken(EXERCISE_RULE, "%s's %s is a plain hit, but searches queue %zu %s, at %s.",
           running->name, call_name(running->call), queue,
           running->nlocks ? "under the pool's lock" : "with no lock",
           place_name(running->pc));
  note_search(queue);
}

// No scenario has room for many queues, and a script that has follows one schedule. But
// the locks that it takes there tell whether some other schedule would have a race.
static void watch_many_queues(const void *address, bool write)
{
  size_t queue = queue_at(address);
  if (queue >= bcache.nhash)
    return;

  if (!write && running->nlocks > 0 && !holding(&bcache.lock))
    note_search(queue);
  if (write && lock_of_queue[queue] && !holding(lock_of_queue[queue]))
    broken(EXERCISE_RULE,
           "%s changes queue %zu at %s, without the lock that a search takes.",
           running->name, queue, place_name(running->pc));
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
  memset(lock_of_queue, 0, bcache.nhash * sizeof(void *));
  if (checking_policy && script_now->automatic)
    access_watcher = watch_many_queues;
  else if (checking_policy && only_plain_hits(start))
    access_watcher = watch_hits;
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before, (void)now, (void)actor;
}

void policy_state(void)
{
  keep(lock_of_queue, bcache.nhash * sizeof(void *));
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
