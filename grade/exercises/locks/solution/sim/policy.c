// This exercise's rules, in place of the book's policy: a hit searches its queue under
// that queue's own lock, and not under the pool's; and whoever changes the queue holds
// the same lock.
#include "policy.h"
#include "keep.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true, policy_watches_any_pool = true;

#define UNSHARED 64 // the first queues, each of which has a lock to itself

// Past the last queue if this is not the head of one.
static size_t queue_at(const void *address)
{
  return ((size_t)address - (size_t)bcache.queues) / sizeof(struct list);
}

// ---- Rules 1 and 2 ----

// Under which each queue has been searched. Only a played script uses it.
static const struct spinlock *lock_of_queue[MAX_POOL];

static void note_search(size_t queue)
{
  lock_of_queue[queue] = running->lock;
  for (size_t other = 0; other < MIN(bcache.nhash, UNSHARED); other++)
    if (queue < UNSHARED && other != queue && lock_of_queue[other] == running->lock)
      broken(EXERCISE_RULE, "Queues %zu and %zu share a lock, at %s.", other, queue,
             place_name(running->pc));
}

// No scenario has room for many queues, and a script that has follows one schedule. But
// the locks that it takes there tell whether some other schedule would have a race.
static void watch_queues(const void *address, bool write)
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

// ---- Rule 3 ----

// Each process's latest call.
static struct caller {
  enum verb verb;
  struct block block;
  const struct buf *hit; // the block's buffer, if it has been free since the call began
} callers[MAX_PROCESSES];

static const struct buf *free_buffer_of(struct block block)
{
  for (int i = 0; i < view_count(); i++)
    if (same_block(view_block(i), block))
      return view_flags(i) & (B_BUSY | B_LOCKED) ? NULL : view_buffer(i);
  return NULL;
}

static void note_call(struct caller *caller, const struct call *call)
{
  if (caller->verb == call->verb && same_block(caller->block, call->blocks[0]))
    return;
  bool gets_block = gets_buffer(call->verb) && call->verb != GETEBLK;
  *caller = (struct caller){call->verb, call->blocks[0],
                            gets_block ? free_buffer_of(call->blocks[0]) : NULL};
}

// Nobody takes a buffer without a change to its flags. Once breada has taken its own, it
// searches for other blocks.
static void note_store(const void *address)
{
  for (int id = 0; id < script_now->nprocesses; id++)
    if (callers[id].hit && address == &callers[id].hit->flags &&
        (id != running->id || callers[id].verb == BREADA))
      callers[id].hit = NULL;
}

// A search reads the head of a queue, or the block of some other buffer.
static void check_load(const void *address, const struct buf *hit)
{
  int index = view_index(address);
  bool searches =
      queue_at(address) < bcache.nhash ||
      (index >= 0 && view_buffer(index) != hit && address == &view_buffer(index)->blkno);

  if (searches && (holding(&bcache.lock) || running->nlocks == 0))
    broken(EXERCISE_RULE, "%s's %s is a plain hit, but searches %s, at %s.",
           running->name, call_name(running->call),
           running->nlocks ? "under the pool's lock" : "with no lock",
           place_name(running->pc));
}

static void watch(const void *address, bool write)
{
  struct caller *caller = running->process ? &callers[running->id] : NULL;

  if (caller)
    note_call(caller, running->call);
  if (write)
    note_store(address);
  else if (caller && caller->hit)
    check_load(address, caller->hit);
  if (script_now->automatic)
    watch_queues(address, write);
}

void policy_reset(const struct snapshot *start)
{
  (void)start;
  memset(lock_of_queue, 0, bcache.nhash * sizeof(void *));
  memset(callers, 0, sizeof callers);
  if (checking_policy)
    access_watcher = watch;
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before, (void)now, (void)actor;
}

void policy_state(void)
{
  keep_aside(callers, script_now->nprocesses * sizeof *callers);
  for (int id = 0; id < script_now->nprocesses; id++)
    keep_apart(in_call(&threads[id]) && callers[id].hit);
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
