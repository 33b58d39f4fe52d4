// This design's rules, in place of the book's policy. They are those of the exercise, by
// its numbers. Each step of the cache is judged from the pool before it and after it.
#include "policy.h"
#include "keep.h"
#include "model.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

#define WHO actor->name, call_name(actor->call)

typedef uint64 set; // a bit for each process
#define ONLY(id) ((set)1 << (id))

static struct users {
  set line;
  set line_at_release; // as it was when the last owner called brelse or bdwrite
  uint wanted_at_release;
  uint is_writing;
} users[MAX_BUFFERS];

// Who was in line for the same block when this process asked for it, and still is.
static struct {
  set earlier;
  uint64 has_asked;
} callers[MAX_PROCESSES];

static const char *name_of(const struct buffer_state *buffer)
{
  return buffer->block.dev == NODEV
             ? "an empty buffer"
             : text("block %s's buffer", block_name(buffer->block));
}

static const char *first_of(set processes)
{
  return threads[__builtin_ctzl(processes)].name;
}

static bool is_asked_for(const struct buffer_state *buffer, const struct call *call)
{
  return call->verb < GETEBLK && same_block(buffer->block, call->blocks[0]);
}

// ---- Rule 1 ----

static void follow_line(const struct snapshot *now, const struct proc *actor)
{
  set own = ONLY(actor->id);
  bool waits = false;

  for (int i = 0; i < now->nbuf; i++) {
    bool asked = is_asked_for(&now->buffers[i], actor->call);
    bool sleeps = asked && actor->state == ASLEEP && actor->channel == view_buffer(i);
    if (asked && (!callers[actor->id].has_asked || (sleeps && !(users[i].line & own))))
      callers[actor->id].earlier = users[i].line;
    users[i].line = sleeps ? users[i].line | own : users[i].line & ~own;
    waits |= sleeps;
    if (asked && !in_call(actor) && model.buffers[i].owner == actor->id &&
        callers[actor->id].earlier)
      broken(EXERCISE_RULE,
             "Against rule 1, %s's %s is served before %s, who came first.", WHO,
             first_of(callers[actor->id].earlier));
  }
  for (int id = 0; id < script_now->nprocesses && !waits; id++)
    callers[id].earlier &= ~own;
  if (!(callers[actor->id].has_asked = in_call(actor)))
    callers[actor->id].earlier = 0;
}

static void check_stays_busy(const struct buffer_state *is, set line)
{
  if (line && !(is->flags & B_BUSY))
    broken(EXERCISE_RULE, "Against rule 1, %s is not busy, though %s waits for it.",
           name_of(is), first_of(line));
}

// ---- Rule 2 ----

static void check_writing(const struct buffer_state *was, const struct buffer_state *is,
                          int index, const struct proc *actor)
{
  struct users *its = &users[index];
  bool is_writing = (is->flags & (B_BUSY | B_ASYNC | B_READ | B_DONE | B_DELWRI)) ==
                        (B_BUSY | B_ASYNC | B_DELWRI) &&
                    list_linked(&view_buffer(index)->io);
  bool releases = (actor->call->verb == BRELSE || actor->call->verb == BDWRITE) &&
                  model.buffers[index].taker == actor->id;

  if (releases && is_writing && !its->is_writing && its->line_at_release &&
      !(was->flags & B_WANTED))
    broken(EXERCISE_RULE, "Against rule 2, %s's %s writes %s, though %s waits for it.",
           WHO, name_of(is), first_of(its->line_at_release));
  if (releases && !is_writing && its->wanted_at_release && (is->flags & B_DELWRI) &&
      (was->flags & ~is->flags & B_WANTED))
    broken(EXERCISE_RULE, "Against rule 2, %s's %s does not write %s for the flush.", WHO,
           name_of(is));
  if (is->listed && !was->listed && (is->flags & B_DELWRI))
    broken(EXERCISE_RULE, "Against rule 2, %s is freed, and not written.", name_of(is));

  its->is_writing = is_writing;
  if (model.buffers[index].owner != NOBODY) {
    its->line_at_release = its->line;
    its->wanted_at_release = is->flags & B_WANTED;
  } else if (is_writing || !(is->flags & B_BUSY) ||
             (was->flags & ~is->flags & B_WANTED)) {
    its->line_at_release = its->wanted_at_release = 0;
  }
  its->line_at_release &= its->line;
}

// ---- Rules 3 and 4 ----

static void check_arrival(const struct snapshot *now, const struct buffer_state *was,
                          int i)
{
  bool valid = now->buffers[i].flags & B_VALID;

  if (!(was->flags & (B_AGE | B_FLUSHING)) &&
      now->free.buffers[valid ? now->free.count - 1 : 0] != i)
    broken(EXERCISE_RULE, "Against rule 3, %s is freed, but not to the %s.",
           name_of(&now->buffers[i]), valid ? "tail" : "head");
}

static void check_miss(const struct snapshot *before, const struct snapshot *now,
                       const struct proc *actor)
{
  if (before->free.count == 0)
    return;
  int first = before->free.buffers[0];
  for (int i = 0; i < now->nbuf && now->buffers[first].listed; i++)
    if (!same_block(before->buffers[i].block, now->buffers[i].block) ||
        (actor->state == ASLEEP && actor->channel == &bcache.free))
      broken(EXERCISE_RULE, "Against rule 4, %s's %s does not reuse %s.", WHO,
             name_of(&before->buffers[first]));
}

// ---- Rule 5 ----

void policy_transfer(int index, bool read)
{
  if (checking_policy && running->call->verb != BDFLUSH)
    broken(EXERCISE_RULE, "Against rule 5, %s's %s calls the driver, to %s block %s.",
           running->name, call_name(running->call), read ? "read" : "write",
           block_name(view_block(index)));
}

static void check_service(const struct proc *actor)
{
  if (actor->state == ASLEEP && view_index(actor->channel) >= 0)
    broken(EXERCISE_RULE, "Against rule 5, the service thread sleeps for %s.",
           channel_name(actor));
}

// ---- The checker's calls ----

void policy_reset(const struct snapshot *start)
{
  (void)start;
  memset(users, 0, sizeof users);
  memset(callers, 0, sizeof callers);
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  if (!checking_policy)
    return;
  if (actor->call->verb < GETEBLK) {
    follow_line(now, actor);
    check_miss(before, now, actor);
  } else if (actor->call->verb == BDFLUSH) {
    check_service(actor);
  }
  for (int i = 0; i < now->nbuf; i++) {
    check_stays_busy(&now->buffers[i], users[i].line);
    check_writing(&before->buffers[i], &now->buffers[i], i, actor);
    if (now->buffers[i].listed && !before->buffers[i].listed)
      check_arrival(now, &before->buffers[i], i);
  }
}

void policy_state(void)
{
  if (!checking_policy)
    return;
  keep(users, view_count() * sizeof *users);
  keep(callers, script_now->nprocesses * sizeof *callers);
}
