#include "view.h"
#include "keep.h"
#include "races.h"
#include "rules.h"

static void install_block(struct buf *bp, const struct start *start)
{
  hash_move(bp, start->block.dev, start->block.blkno);
  bp->flags |= B_VALID | (start->locked ? B_LOCKED : 0) | (start->ahead ? B_AHEAD : 0);
  if (start->delayed)
    mark_dirty(bp);
  if (start->locked && start->owner == NOBODY)
    bp->flags &= ~B_BUSY;
}

static void make_pool(const struct script *script)
{
  int nbuf = script->nbuf + script->pool, most = script->pool ? MAX_POOL : MAX_BUFFERS;
  bool made = binit(nbuf, script->nhash);

  for (uint dev = 1; dev <= script->ndevs; dev++)
    made = made && battach(dev, script->last_blkno[dev] + 1);
  if (!made)
    broken(ASSERTION, "binit or battach asks for too much memory.");
  if (view_count() > most)
    script_error(script, MAX(script->buffers[0].line, 1),
                 "this cache makes %d headers for %d buffers, and the most is %d",
                 view_count(), nbuf, most);
  if (script->blocksize && bsetsize(2, script->blocksize) < 0)
    broken(ASSERTION, "bsetsize refuses blocks of %d bytes.", script->blocksize);
}

// It uses neither getblk nor brelse, so a fault in those cannot spoil the start.
void view_install(const struct script *script)
{
  make_pool(script);
  acquire(&bcache.lock);
  bcache.dirty_serial = script->first_serial;
  for (int i = 0; i < script->nbuf; i++) {
    claim(view_buffer(i));
    if (script->buffers[i].block.dev != NODEV)
      install_block(view_buffer(i), &script->buffers[i]);
  }
  for (int i = 0; i < script->nfree; i++) {
    freelist_insert_tail(view_buffer(script->free[i]));
    view_buffer(script->free[i])->flags &= ~B_BUSY;
  }
  release(&bcache.lock);
}

int view_count(void)
{
  return (int)bcache.nbuf;
}

struct buf *view_buffer(int index)
{
  return &bcache.buffers[index];
}

int view_index(const void *address)
{
  size_t offset = (size_t)address - (size_t)bcache.buffers;
  return offset < bcache.nbuf * sizeof(struct buf) ? (int)(offset / sizeof(struct buf))
                                                   : -1;
}

struct block view_block(int index)
{
  const struct buf *bp = view_buffer(index);
  return (struct block){bp->dev, bp->dev == NODEV ? 0 : bp->blkno};
}

uint view_flags(int index)
{
  return view_buffer(index)->flags;
}

int view_home_queue(struct block block)
{
  only_looking = true;
  int queue = (int)bhash(block.dev, block.blkno);
  only_looking = false;
  return queue;
}

bool view_overlap(int one, int other)
{
  const struct buf *a = view_buffer(one), *b = view_buffer(other);
  return a->size && b->size && a->data < b->data + b->size && b->data < a->data + a->size;
}

bool view_is_lost(struct block block)
{
  return bitset_has(&bcache.devs[block.dev].lost, block.blkno);
}

uint view_last_serial(void)
{
  return bcache.dirty_serial;
}

void view_skip_serials(uint count)
{
  bcache.dirty_serial += count;
}

bool view_set_knob(int knob, int value)
{
  only_looking = true;
  int result = bctl(knob, value);
  only_looking = false;
  return result >= 0;
}

const char *view_unset_mark(const void *channel)
{
  int index = view_index(channel);
  if (index >= 0 && channel == view_buffer(index))
    return view_flags(index) & B_WANTED ? NULL : "B_WANTED";
  return channel == &bcache.free && !bcache.wanted ? "bcache.wanted" : NULL;
}

// Follows a list whose links are `offset` into each header. False if it is malformed.
static bool walk(const struct list *head, size_t offset, struct order *order, int room)
{
  order->count = 0;
  for (const struct list *link = head;; link = link->next) {
    if (link->next == head)
      return head->prev == link;
    int index = view_index(link->next);
    if (index < 0 ||
        (const char *)link->next != (const char *)view_buffer(index) + offset ||
        link->next->prev != link || order->count == room)
      return false;
    order->buffers[order->count++] = index;
  }
}

// A design with several lists has them joined, in the order of their names.
static bool take_free_list(struct snapshot *s)
{
  static ushort places[MAX_POOL];
  struct order links = {0, places};
  bool sound = true;

  s->free = (struct order){0, s->free_places};
  only_looking = true;
  for (int list = 0; sound && blist_head(list); list++) {
    sound = walk(blist_head(list), offsetof(struct buf, free), &links, s->nbuf);
    for (const ushort *at = links.buffers; at < links.buffers + links.count; at++) {
      if (!s->buffers[*at].listed && !blisting(view_buffer(*at)).only_a_place) {
        s->buffers[*at].listed = true;
        s->free.buffers[s->free.count++] = *at;
      }
    }
  }
  for (int i = 0; i < s->nbuf; i++)
    if (!s->buffers[i].listed && !(view_flags(i) & B_BUSY))
      s->buffers[i].aside = !view_buffer(i)->size || blisting(view_buffer(i)).holders;
  only_looking = false;
  return sound;
}

const char *view_take(struct snapshot *s)
{
  const char *problem = NULL;
  static ushort places[MAX_POOL];
  struct order dirty = {0, places};
  int hashed = 0;

  s->nbuf = (int)bcache.nbuf;
  s->nhash = (int)bcache.nhash;
  for (int i = 0; i < s->nbuf; i++)
    s->buffers[i] = (struct buffer_state){
        .flags = view_flags(i), .block = view_block(i), .queue = -1};
  for (int q = 0; q < s->nhash; q++) {
    s->queues[q].buffers = s->queue_places + hashed;
    if (!walk(&bcache.queues[q], offsetof(struct buf, hash), &s->queues[q],
              s->nbuf - hashed))
      problem = text("Hash queue %d", q);
    hashed += s->queues[q].count;
    for (int i = 0; i < s->queues[q].count; i++)
      s->buffers[s->queues[q].buffers[i]].queue = q;
  }
  if (!walk(&bcache.dirty, offsetof(struct buf, dirty), &dirty, s->nbuf))
    problem = "The list of delayed writes";
  return take_free_list(s) ? problem : "The free list";
}

void snapshot_state(struct snapshot *s)
{
  for (struct buffer_state *b = s->buffers; b < s->buffers + s->nbuf; b++)
    keep(b, offsetof(struct buffer_state, aside) + sizeof b->aside);
  KEEP(s->free.count);
  keep(s->free.buffers, s->free.count * sizeof *s->free.buffers);
}

const char *view_field_name(const void *address)
{
  int index = view_index(address);
  if (index >= 0)
    return text("the %s of %s",
                address == &view_buffer(index)->flags ? "flags" : "header",
                view_block(index).dev == NODEV
                    ? "an empty buffer"
                    : text("block %s's buffer", block_name(view_block(index))));
  if (address == &bcache.wanted)
    return "bcache.wanted";
  if (address == &bcache.free.next || address == &bcache.free.prev)
    return "the free list";
  return (size_t)address - (size_t)bcache.queues < bcache.nhash * sizeof(struct list)
             ? "a hash queue"
             : "part of the pool";
}
