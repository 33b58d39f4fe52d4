// This design's rules, in place of the book's policy. They are those of the exercise, by
// its numbers. Each step of the cache is judged from the pool before it and after it.
#include "policy.h"
#include "bio/linux24.h"
#include "keep.h"
#include "model.h"
#include "races.h"
#include "run.h"

bool checking_policy, policy_has_states = true;

#define PAGE 4096
#define WHO  actor->name, call_name(actor->call)

typedef uint64 set; // a bit for each buffer, or for each process
#define ONLY(member)     ((set)1 << (member))
#define HAS(set, member) ((set) >> (member)&1)

struct item {
  struct block block;
  uint flags, size, offset, users;
  int list, place; // NLISTS if it is on none
};

static struct picture {
  uint could_take; // the sizes for which could_take_page is true, added up
  uint bytes[NSIZES];
  struct item items[MAX_BUFFERS];
} was, is;
static int count;

// What each process's call has met so far.
static struct waiter {
  set ahead;     // in the line
  set due;       // the delayed writes that were there when its flush began
  uint size;     // that it has failed to get
  int sleeps_on; // 1 + the index of the busy buffer that its get has found
  bool in_line, needs_page, held_up, flushing;
} waiters[MAX_PROCESSES];

static const char *name_of(const struct item *item)
{
  return item->block.dev == NODEV ? "a buffer with no block"
                                  : text("block %s's buffer", block_name(item->block));
}

static void look(void)
{
  only_looking = true;
  is.could_take = 0;
  for (int i = 0; i < NSIZES; i++) {
    is.bytes[i] = pool.bytes[i];
    if (script_now->blocksize && could_take_page(SMALLEST << i))
      is.could_take += SMALLEST << i;
  }
  only_looking = false;
  for (int i = 0; i < count; i++) {
    const struct buf *bp = view_buffer(i);
    is.items[i] = (struct item){view_block(i), bp->flags,
                                bp->size,      bp->size ? bp->data - pool.memory : 0,
                                use_count(bp), .list = NLISTS};
  }
  for (int list = 0; list <= CLEAN; list++) {
    int place = 0;
    list_for_each (bp, &pool.lists[list], struct buf, free) {
      is.items[view_index(bp)].list = list;
      is.items[view_index(bp)].place = place++;
    }
  }
}

static uint size_wanted(const struct call *call)
{
  only_looking = true;
  uint size = call->verb == GETEBLK ? BSIZE : bsize(call->blocks[0].dev);
  only_looking = false;
  return size;
}

static bool was_taken(int i)
{
  return is.items[i].flags & ~was.items[i].flags & B_BUSY;
}

static bool is_asked_for(const struct item *item, const struct call *call)
{
  return call->verb != GETEBLK && same_block(item->block, call->blocks[0]);
}

// ---- Rule 1 ----

// The buffers that were on this list.
static set all_on(int list)
{
  set found = 0;
  for (int i = 0; i < count; i++)
    found |= was.items[i].list == list ? ONLY(i) : 0;
  return found;
}

static int one_at(int list, int place)
{
  for (int i = 0; i < count; i++)
    if (was.items[i].list == list && was.items[i].place == place)
      return i;
  return -1;
}

static set all_with(uint flags)
{
  set found = 0;
  for (int i = 0; i < count; i++)
    found |= was.items[i].flags & flags ? ONLY(i) : 0;
  return found;
}

// The buffers of this one's page, or pair of pages. None if that is too short for the
// size, or has one that is in use or dirty.
static set idle_page(const struct item *item, uint size)
{
  uint length = MAX(PAGE, MAX(size, item->size)), start = item->offset / length * length;
  set page = 0;

  for (int i = 0; i < count; i++) {
    const struct item *other = &was.items[i];
    if (!other->size || other->offset - start >= length)
      continue;
    if (other->users > 0 || (other->flags & B_DELWRI))
      return 0;
    page |= ONLY(i);
  }
  return start + size <= pool.budget ? page : 0;
}

static bool has_empty_page(int i, uint size)
{
  set page = i >= 0 && was.items[i].size ? idle_page(&was.items[i], size) : 0;
  return page && !(page & all_with(B_VALID));
}

struct outlook {
  bool finds;
  bool is_fixed; // if not, `dropped` is only the start of it
  set dropped;
};

// The journal's blocks must have somewhere to go. If only some of them have, those move,
// and the rule does not say where to.
static bool can_clear(set page, struct outlook *outlook)
{
  set spares = all_on(size_index(BSIZE));
  for (int i = 0; i < count; i++)
    spares |= was.items[i].size == BSIZE ? outlook->dropped & ONLY(i) : 0;
  int room = __builtin_popcountl(spares & ~page);
  int locked = __builtin_popcountl(page & all_with(B_LOCKED));

  outlook->is_fixed &= room == 0 || room >= locked;
  return page && room >= locked;
}

static struct outlook outlook_for(uint size)
{
  struct outlook outlook = {.finds = all_on(size_index(size)), .is_fixed = true};

  for (int list = 0; list < NSIZES; list++)
    outlook.finds |=
        has_empty_page(one_at(list, __builtin_popcountl(all_on(list)) - 1), size);
  for (int place = 0, i;
       !outlook.finds && outlook.is_fixed && (i = one_at(CLEAN, place)) >= 0; place++) {
    set page = was.items[i].size == size ? ONLY(i) : idle_page(&was.items[i], size);
    outlook.finds = can_clear(page, &outlook);
    outlook.dropped |= outlook.finds ? page & all_on(CLEAN) : ONLY(i);
  }
  for (int i = 0; i < count && !outlook.finds && outlook.is_fixed; i++)
    if (was.items[i].size && was.items[i].size != size)
      outlook.finds = can_clear(idle_page(&was.items[i], size), &outlook);
  return outlook;
}

static set all_dropped(void)
{
  set dropped = 0;
  for (int i = 0; i < count; i++)
    if (!(is.items[i].flags & B_VALID) ||
        !same_block(was.items[i].block, is.items[i].block))
      dropped |= ONLY(i);
  return dropped & all_with(B_VALID);
}

static void check_search(const struct proc *actor, uint size, bool served)
{
  struct outlook outlook = outlook_for(size);
  set dropped = all_dropped();

  if (outlook.finds && !served)
    broken(EXERCISE_RULE, "%s's %s gets no buffer, though rule 1 finds one.", WHO);
  if (actor->call->nblocks + actor->call->nahead > 1)
    return; // it has looked for more than one
  if (all_on(size_index(size)) && memcmp(was.bytes, is.bytes, sizeof is.bytes) != 0)
    broken(EXERCISE_RULE, "%s's %s takes a page, though a buffer of its size is free.",
           WHO);
  for (int i = 0; i < count && served && !dropped; i++)
    if (has_empty_page(i, size))
      return; // a search may look further than it must
  if (outlook.is_fixed && (dropped & ~outlook.dropped))
    broken(EXERCISE_RULE, "%s's %s drops %s, which rule 1 leaves alone.", WHO,
           name_of(&was.items[__builtin_ctzl(dropped & ~outlook.dropped)]));
  if (outlook.dropped & ~dropped)
    broken(EXERCISE_RULE, "%s's %s passes over %s, against rule 1.", WHO,
           name_of(&was.items[__builtin_ctzl(outlook.dropped & ~dropped)]));
}

static void check_clean_order(void)
{
  for (const struct item *a = was.items; a < was.items + count; a++) {
    for (const struct item *b = was.items; b < was.items + count && a->list == CLEAN;
         b++) {
      const struct item *first = &is.items[a - was.items],
                        *next = &is.items[b - was.items];
      if (b->list == CLEAN && a->place < b->place && first->list == CLEAN &&
          next->list == CLEAN && first->place > next->place)
        broken(EXERCISE_RULE, "Nobody has used %s, but it is no longer older than %s.",
               name_of(a), name_of(b));
    }
  }
}

// ---- Rule 2 ----

static void check_users(int i)
{
  const struct item *item = &is.items[i];
  bool listed = list_linked(&view_buffer(i)->free), in_use = model.buffers[i].sharers;

  if (item->flags & B_BUSY)
    return;
  if (in_use && listed)
    broken(EXERCISE_RULE, "Against rule 2, %s is shared, and on a list.", name_of(item));
  for (int id = 0; id < script_now->nprocesses; id++) {
    const struct proc *thread = &threads[id];
    if (thread->state == ASLEEP && thread->channel == view_buffer(i))
      broken(EXERCISE_RULE, "Against rule 2, %s sleeps on, though %s is not busy.",
             thread->name, name_of(item));
    in_use |= waiters[id].sleeps_on == 1 + i || model.callers[id].bp == view_buffer(i);
  }
  if (!in_use && !listed && !(item->flags & B_LOCKED))
    broken(EXERCISE_RULE, "Against rule 2, %s has no user, and is on no list.",
           name_of(item));
}

// ---- Rule 3 ----

static bool is_anothers(int i, const struct call *flush)
{
  const struct block_model *block = model_of(view_block(i));

  for (int id = 0; id < script_now->nprocesses; id++)
    if (in_call(&threads[id]) && threads[id].call->verb == BBELONGS &&
        model.callers[id].bp == view_buffer(i))
      return false;
  return block->block.dev != flush->blocks[0].dev ||
         (block->for_file > block->on_disk && block->inum != flush->blocks[0].blkno);
}

static void check_flush(const struct proc *actor, struct waiter *own)
{
  for (int i = 0; i < count; i++)
    if (!own->flushing && (was_taken(i) || actor->state == ASLEEP))
      own->flushing = (own->due = all_with(B_DELWRI));
  for (int i = 0; i < count; i++)
    if (actor->state != ASLEEP || (HAS(own->due, i) && !is_anothers(i, actor->call)))
      return;
  broken(EXERCISE_RULE,
         "Against rule 3, %s's %s sleeps, though the file has no earlier delayed write.",
         WHO);
}

void policy_transfer(int index, bool read)
{
  if (checking_policy && !read && running->call->verb == BFLUSH_FILE &&
      is_anothers(index, running->call))
    broken(EXERCISE_RULE, "Against rule 3, %s's %s writes block %s, of another file.",
           running->name, call_name(running->call), block_name(view_block(index)));
}

// ---- Rule 4 ----

static set the_line(void)
{
  set line = 0;
  for (int id = 0; id < script_now->nprocesses; id++)
    line |= waiters[id].in_line ? ONLY(id) : 0;
  return line;
}

// The first of these processes that holds others up, or NULL. One that found all memory
// in its own size `may` do so too, once that has changed.
static const char *holder_among(set processes, uint could_take, bool may)
{
  for (int id = 0; id < script_now->nprocesses; id++)
    if (HAS(processes, id) && (waiters[id].size & could_take) &&
        (may || waiters[id].needs_page))
      return threads[id].name;
  return NULL;
}

static void leave_line(const struct proc *actor, struct waiter *own)
{
  for (int id = 0; id < script_now->nprocesses; id++) {
    bool was_behind = HAS(waiters[id].ahead, actor->id);
    waiters[id].ahead &= ~ONLY(actor->id);
    if (own->needs_page && was_behind && waiters[id].held_up &&
        threads[id].state == ASLEEP &&
        !holder_among(waiters[id].ahead, is.could_take, true))
      broken(EXERCISE_RULE, "Against rule 4, %s leaves the line and does not wake %s.",
             actor->name, threads[id].name);
  }
  *own = (struct waiter){0};
}

static void check_reading_ahead(const struct proc *actor)
{
  const char *holder = holder_among(the_line(), was.could_take & is.could_take, false);

  for (int i = 0; i < count && holder; i++)
    if (was_taken(i) && (is.items[i].flags & B_AHEAD) &&
        !is_asked_for(&is.items[i], actor->call))
      broken(EXERCISE_RULE, "Against rule 4, %s's %s reads ahead while %s needs a page.",
             WHO, holder);
}

// The actor has had a turn in the line, which it leaves if it is `served`.
static void check_turn(const struct proc *actor, struct waiter *own, bool served)
{
  uint size = size_wanted(actor->call);
  set ahead = own->in_line ? own->ahead : the_line();
  const char *holder = holder_among(ahead, was.could_take, false);
  bool waits = !served && actor->state == ASLEEP && !all_dropped(), hit = false;
  bool may_be_held = holder_among(ahead, was.could_take, true);
  bool awaits_commit = !was.bytes[size_index(size)] && !(was.could_take & size);

  for (int i = 0; i < count; i++)
    hit |= is_asked_for(&was.items[i], actor->call);
  if (holder && !waits)
    broken(EXERCISE_RULE, "Against rule 4, %s's %s overtakes %s, which needs a page.",
           WHO, holder);
  if (!(may_be_held && waits) && !awaits_commit) {
    if (hit && !served)
      broken(EXERCISE_RULE, "Against rule 4, %s's %s is held up for no page.", WHO);
    if (!hit)
      check_search(actor, size, served);
  }
  if (served) {
    leave_line(actor, own);
    return;
  }
  own->in_line = true;
  own->ahead = ahead;
  own->held_up = holder;
  if (!holder) {
    own->size = size;
    own->needs_page = is.bytes[size_index(size)] < pool.budget &&
                      (own->needs_page || !(may_be_held && waits));
  }
}

static void check_get(const struct proc *actor, struct waiter *own)
{
  int found = view_index(actor->channel);
  bool asleep = actor->state == ASLEEP,
       refused = asleep && actor->channel == &bcache.free;
  bool sleeps_on_it = asleep && found >= 0 && actor->channel == view_buffer(found);
  bool served = sleeps_on_it;

  for (int i = 0; i < count; i++) {
    bool writes =
        (is.items[i].flags & B_DELWRI) && !is_asked_for(&is.items[i], actor->call);
    refused |= was_taken(i) && writes;
    served |= was_taken(i) && !writes;
  }
  if (!served && !refused)
    return;
  // One that has slept for its block is past the line, unless the block was forgotten.
  bool is_past = own->sleeps_on && was.items[own->sleeps_on - 1].block.dev != NODEV;
  if (!is_past)
    check_turn(actor, own, served);
  own->sleeps_on = sleeps_on_it ? 1 + found : 0;
  check_reading_ahead(actor);
}

// ---- The checker's calls ----

void policy_reset(const struct snapshot *start)
{
  count = start->nbuf;
  memset(waiters, 0, sizeof waiters);
  if (checking_policy)
    look();
  was = is;
}

void policy_step(const struct snapshot *before, const struct snapshot *now,
                 const struct proc *actor)
{
  (void)before, (void)now;
  if (!checking_policy)
    return;
  look();
  if (gets_buffer(actor->call->verb))
    check_get(actor, &waiters[actor->id]);
  else if (actor->call->verb == BFLUSH_FILE)
    check_flush(actor, &waiters[actor->id]);
  if (actor->process && !in_call(actor))
    memset(&waiters[actor->id], 0, sizeof *waiters);
  check_clean_order();
  for (int i = 0; i < count; i++) {
    check_users(i);
    for (int id = 0; id < script_now->nprocesses; id++)
      waiters[id].due &= is.items[i].flags & B_DELWRI ? ~(set)0 : ~ONLY(i);
  }
  was = is;
}

void policy_state(void)
{
  if (!checking_policy)
    return;
  keep(waiters, script_now->nprocesses * sizeof *waiters);
  if (purpose != COMPARING || locks_held > 0)
    keep(&was, offsetof(struct picture, items) + count * sizeof *was.items);
}
