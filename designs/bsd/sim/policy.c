// This design's rules, in place of the book's policy. They are those of the exercise, by
// its numbers. Each step of the cache is judged from the pool before it and after it.
#include "policy.h"
#include "bio/bsd.h"
#include "keep.h"
#include "memory.h"
#include "model.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

#define WHO actor->name, call_name(actor->call)

typedef uint set; // a bit for each buffer, or for each cluster
#define HAS(set, member) ((set) >> (member)&1)

struct item {
  struct block block;
  uint flags, size;
  set clusters;
  int list, place; // NLISTS if it is on none; the places run on from list to list
  int chain, chain_place;
};

static struct item was[MAX_BUFFERS], is[MAX_BUFFERS];
static int count;

static const char *const list_names[] = {"the locked list", "the aged list",
                                         "the LRU list", "the empty list", "no list"};

static const char *name_of(const struct item *item)
{
  return item->block.dev == NODEV ? "a buffer with no block"
                                  : text("block %s's buffer", block_name(item->block));
}

static set row(uint first, uint length)
{
  return (((uint64)1 << length) - 1) << first;
}

static void look(const struct snapshot *now)
{
  int place = 0;

  only_looking = true;
  for (int i = 0; i < count; i++) {
    const struct buf *bp = view_buffer(i);
    set clusters = bp->size ? row(first_cluster(bp), clusters_in(bp->size)) : 0;
    is[i] = (struct item){view_block(i), bp->flags, bp->size,
                          clusters,      NLISTS,    .chain = now->buffers[i].queue};
  }
  for (int list = 0; list < NLISTS; list++) {
    list_for_each (bp, blist_head(list), struct buf, free) {
      is[view_index(bp)].list = list;
      is[view_index(bp)].place = place++;
    }
  }
  only_looking = false;
  for (int q = 0; q < now->nhash; q++)
    for (int at = 0; at < now->queues[q].count; at++)
      is[now->queues[q].buffers[at]].chain_place = at;
}

static bool has_same_block(int i)
{
  return is[i].block.dev != NODEV && same_block(was[i].block, is[i].block);
}

static bool was_taken(int i)
{
  return is[i].flags & ~was[i].flags & B_BUSY;
}

// Nobody used it in this step, though its memory may have moved.
static bool was_left_alone(int i)
{
  return has_same_block(i) && (was[i].flags & is[i].flags & B_VALID) &&
         !((was[i].flags | is[i].flags) & B_BUSY);
}

// ---- Rule 1 ----

static bool was_got(int i, const struct call *call)
{
  return was_taken(i) && gets_buffer(call->verb) &&
         (!has_same_block(i) ||
          (call->verb != GETEBLK && same_block(is[i].block, call->blocks[0])));
}

static void check_chain(int i, const struct call *call)
{
  int home = (int)((is[i].block.dev + is[i].block.blkno) / 16 % bcache.nhash);

  if (is[i].chain != home)
    broken(EXERCISE_RULE, "Rule 1 puts %s on chain %d, but it is on chain %d.",
           name_of(&is[i]), home, is[i].chain);
  for (int j = 0; j < count; j++)
    if (is[j].chain == home && is[j].chain_place < is[i].chain_place &&
        !was_got(j, call) &&
        (was_got(i, call) || was[j].chain_place > was[i].chain_place))
      broken(EXERCISE_RULE, "Against rule 1, chain %d has %s before %s.", home,
             name_of(&is[j]), name_of(&is[i]));
}

// ---- Rule 2 ----

static void check_list(const struct item *item)
{
  bool aged = !(item->flags & B_VALID) || (item->flags & B_AGE);
  int due = item->flags & B_LOCKED ? BQ_LOCKED
            : !item->size          ? BQ_EMPTY
            : aged                 ? BQ_AGE
                                   : BQ_LRU;

  if (item->list != due)
    broken(EXERCISE_RULE, "Rule 2 puts %s on %s, but it is on %s.", name_of(item),
           list_names[due], list_names[item->list]);
  for (int j = 0; j < count && due == BQ_AGE && !(item->flags & B_VALID); j++)
    if (is[j].list == BQ_AGE && (is[j].flags & B_VALID) && is[j].place < item->place)
      broken(EXERCISE_RULE, "The aged list has %s before one with no valid data.",
             name_of(&is[j]));
}

// ---- Rule 3: what a buffer keeps ----

// The checker's own stamp is only at the start of a block. A long script has no states to
// tell apart, so there the rest is filled too.
static uchar filling(struct block block, size_t offset)
{
  return block.blkno * 31 + block.dev * 7 + offset % 251;
}

static void fill(int i)
{
  uchar *data = view_buffer(i)->data;

  memory_will_change(data, is[i].size);
  for (size_t at = sizeof(struct stamp); at < is[i].size; at++)
    data[at] = filling(is[i].block, at);
}

static void check_filling(int i)
{
  const uchar *data = view_buffer(i)->data;

  for (size_t at = sizeof(struct stamp); at < is[i].size; at++)
    if (data[at] != filling(is[i].block, at))
      broken(EXERCISE_RULE, "Against rule 3, byte %zu of %s has changed.", at,
             name_of(&is[i]));
}

static void check_contents(void)
{
  bool moved = false;

  for (int i = 0; i < count; i++)
    moved |= was[i].clusters != is[i].clusters;
  for (int i = 0; i < count; i++) {
    if (was_left_alone(i) && moved)
      check_filling(i);
    else if (!was_left_alone(i) && (is[i].flags & (B_VALID | B_BUSY)) == B_VALID)
      fill(i);
  }
}

static void check_kept(int i)
{
  if (is[i].size != was[i].size)
    broken(EXERCISE_RULE, "Against rule 3, %s goes from %u bytes to %u.", name_of(&is[i]),
           was[i].size, is[i].size);
  if (is[i].list != was[i].list)
    broken(EXERCISE_RULE, "Nobody has used %s, but it goes from %s to %s.",
           name_of(&is[i]), list_names[was[i].list], list_names[is[i].list]);
  if ((was[i].flags ^ is[i].flags) & B_AHEAD)
    broken(EXERCISE_RULE, "Nobody has used %s, but its B_AHEAD changes.",
           name_of(&is[i]));
  for (int j = 0; j < count; j++)
    if ((was_left_alone(j) || (was[j].flags & is[j].flags & B_FLUSHING)) &&
        was[j].list == was[i].list &&
        (was[j].place < was[i].place) != (is[j].place < is[i].place))
      broken(EXERCISE_RULE, "Nobody has used %s or %s, but they change places on %s.",
             name_of(&is[i]), name_of(&is[j]), list_names[is[i].list]);
}

// ---- Rules 3 and 4: what a miss may do ----

struct claim {
  set in_order; // the buffers that are next in order, as many as the size needs
  int last;     // of those, or else the delayed write that comes too soon, or else -1
  bool enough, last_is_enough;
  set windows; // the clusters of those that it may choose
};

static int reusable_at(int place)
{
  for (int i = 0; i < count; i++)
    if ((was[i].list == BQ_AGE || was[i].list == BQ_LRU) && was[i].place == place &&
        !(was[i].flags & B_BUSY))
      return i;
  return -1;
}

static set windows_for(set in_order, uint need)
{
  set windows = 0;

  for (int i = 0; i < count; i++) {
    if (!was[i].size || (!HAS(in_order, i) && (was[i].flags & (B_VALID | B_BUSY))))
      continue;
    uint first = __builtin_ctz(was[i].clusters) / need * need;
    if (first + need <= (uint)count)
      windows |= row(first, need);
  }
  return windows;
}

static struct claim claim_for(uint need)
{
  set in_order = 0;

  for (uint place = 0, found = 0; place < (uint)count; place++) {
    int i = reusable_at((int)place);
    if (i < 0)
      continue;
    if (was[i].flags & B_DELWRI)
      return (struct claim){in_order, .last = i};
    in_order |= 1U << i;
    if (clusters_in(was[i].size) >= need)
      return (struct claim){in_order, i, .enough = true, .last_is_enough = true};
    if ((found += clusters_in(was[i].size)) >= need)
      return (struct claim){in_order, i, true, .windows = windows_for(in_order, need)};
  }
  return (struct claim){in_order, .last = -1};
}

static bool is_large_in_window(const struct claim *claim, int i)
{
  return was[i].size > CLUSTER && (was[i].clusters & claim->windows);
}

static bool was_evicted(int i)
{
  return (was[i].flags & B_VALID) && !(has_same_block(i) && (is[i].flags & B_VALID));
}

static void check_served(const struct claim *claim, const struct proc *actor)
{
  if (!claim->enough)
    broken(EXERCISE_RULE, "Against rule 4, %s's %s gets a buffer, though %s.", WHO,
           claim->last < 0 ? "too little is free"
                           : text("%s is a delayed write, and next in order",
                                  name_of(&was[claim->last])));
  for (int i = 0; i < count; i++)
    if ((claim->last_is_enough ? i == claim->last : HAS(claim->in_order, i)) &&
        was_left_alone(i))
      broken(EXERCISE_RULE, "Against rule 3, %s's %s passes over %s.", WHO,
             name_of(&was[i]));
}

static void check_sleep(const struct claim *claim, const struct proc *actor)
{
  int i = view_index(actor->channel);

  if (actor->channel == &bcache.free && claim->last >= 0)
    broken(EXERCISE_RULE,
           "Against rule 4, %s's %s sleeps for any buffer, though %s is free.", WHO,
           name_of(&was[claim->last]));
  if (i >= 0 && actor->channel == view_buffer(i) && !(was[i].clusters & claim->windows) &&
      (actor->call->verb == GETEBLK || !same_block(was[i].block, actor->call->blocks[0])))
    broken(EXERCISE_RULE,
           "Against rule 4, %s's %s sleeps for %s, which is not in its way.", WHO,
           name_of(&was[i]));
}

static void check_miss(const struct proc *actor)
{
  only_looking = true;
  uint size = actor->call->verb == GETEBLK ? BSIZE : bsize(actor->call->blocks[0].dev);
  only_looking = false;
  struct claim claim = claim_for(clusters_in(size));

  for (int i = 0; i < count; i++) {
    bool in_the_way = i == claim.last || is_large_in_window(&claim, i);
    if (was_evicted(i) && !HAS(claim.in_order, i) && !is_large_in_window(&claim, i))
      broken(EXERCISE_RULE,
             "Against rule 3, %s's %s evicts %s, which is not next in order.", WHO,
             name_of(&was[i]));
    if (was_taken(i) && !has_same_block(i) && is[i].size != size)
      broken(EXERCISE_RULE, "%s's %s gets %u bytes, not %u.", WHO, is[i].size, size);
    if (was_taken(i) && !has_same_block(i))
      check_served(&claim, actor);
    else if (was_taken(i) && (is[i].flags & B_AGE) &&
             !(in_the_way && (was[i].flags & B_DELWRI)))
      broken(EXERCISE_RULE, "Against rule 4, %s's %s writes %s, which is no obstacle.",
             WHO, name_of(&was[i]));
  }
  if (actor->state == ASLEEP)
    check_sleep(&claim, actor);
}

// ---- Rule 5 ----

static void check_clusters(void)
{
  set owned = 0;

  for (int i = 0; i < count; i++) {
    if (owned & is[i].clusters)
      broken(EXERCISE_RULE, "Against rule 5, two buffers have cluster %d.",
             __builtin_ctz(owned & is[i].clusters));
    owned |= is[i].clusters;
  }
  if (owned != row(0, count))
    broken(EXERCISE_RULE, "Against rule 5, no buffer has cluster %d.",
           __builtin_ctz(~owned));
}

// ---- The checker's calls ----

void policy_reset(const struct snapshot *start)
{
  count = start->nbuf;
  if (!checking_policy)
    return;
  look(start);
  memcpy(was, is, sizeof was);
  for (int i = 0; i < count && script_now->automatic; i++)
    if (is[i].flags & B_VALID)
      fill(i);
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before;
  if (!checking_policy)
    return;
  look(now);
  check_clusters();
  for (int i = 0; i < count; i++) {
    if (is[i].chain >= 0)
      check_chain(i, actor->call);
    if (was_left_alone(i) && was[i].list == NLISTS)
      continue; // a start state's locked buffers are on no list until they are used
    if (!(is[i].flags & B_BUSY))
      check_list(&is[i]);
    if (was_left_alone(i))
      check_kept(i);
  }
  if (script_now->automatic)
    check_contents();
  // Reading several blocks ahead makes several misses in one step.
  if (gets_buffer(actor->call->verb) && actor->call->nblocks + actor->call->nahead <= 2)
    check_miss(actor);
  memcpy(was, is, sizeof was);
}

void policy_state(void)
{
  if (checking_policy && (purpose != COMPARING || locks_held > 0))
    keep(was, count * sizeof *was);
}

void policy_transfer(int index, bool read)
{
  (void)index, (void)read;
}
