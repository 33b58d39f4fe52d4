// The list of empty buffers, and the policy's. They run through each buffer's `free`
// link, so bdump, the trace and the checker show them.
#include "bio/shared.h"
#include "mm/page.h"

static struct list heads[MAX_LISTS];
static uint lengths[MAX_LISTS];
static int named = 1; // how many lists blist_names has
static struct standing *standings;

static struct list *head_of(int list)
{
  assert(list >= 0 && list < MAX_LISTS);
  return list == EMPTY ? &bcache.free : &heads[list];
}

void lists_init(void)
{
  for (const char *letter = blist_names; *letter; letter++)
    named += *letter == ' ';
  if (named > MAX_LISTS)
    panic("blist_names has %d names, and the most is %d", named, MAX_LISTS);
  for (int list = 1; list < MAX_LISTS; list++)
    list_init(&heads[list]);

  standings = alloc_forever(bcache.nbuf * sizeof *standings);
  if (!standings)
    panic("too little memory for the policy's lists of %u buffers", bcache.nbuf);
  for (uint i = 0; i < bcache.nbuf; i++)
    standings[i] = (struct standing){.written = LIST_INIT(standings[i].written),
                                     .bp = &bcache.buffers[i]};
}

struct standing *standing_of(const struct buf *bp)
{
  return &standings[bp - bcache.buffers];
}

int list_of(const struct buf *bp)
{
  return standing_of(bp)->list;
}

uint length_of(int list)
{
  assert(list >= 0 && list < MAX_LISTS);
  return lengths[list];
}

// ---- Moving ----

void take_off(struct buf *bp)
{
  lengths[list_of(bp)] -= list_linked(&bp->free);
  list_remove(&bp->free);
  standing_of(bp)->list = EMPTY;
}

static struct buf *buffer_at(int list, struct list *link)
{
  return link == head_of(list) ? NULL : list_item(link, struct buf, free);
}

void put_after(int list, struct buf *place, struct buf *bp)
{
  if (list >= named)
    panic("list %d has no name in blist_names", list);
  assert(!place || list_of(place) == list);
  if (place == bp)
    return;
  note(EV_TOUCH, bp);
  take_off(bp);
  list_insert_after(place ? &place->free : head_of(list), &bp->free);
  standing_of(bp)->list = list;
  lengths[list]++;
}

void put_last(int list, struct buf *bp)
{
  put_after(list, buffer_at(list, head_of(list)->prev), bp);
}

// ---- Looking ----

struct buf *first_on(int list)
{
  return buffer_at(list, head_of(list)->next);
}

struct buf *next_of(const struct buf *bp)
{
  return buffer_at(list_of(bp), bp->free.next);
}

struct buf *previous_of(const struct buf *bp)
{
  return buffer_at(list_of(bp), bp->free.prev);
}

struct buf *first_evictable(int list)
{
  struct buf *bp = first_on(list);
  while (bp && !evictable(bp))
    bp = next_of(bp);
  return bp;
}

struct list *blist_head(int list)
{
  return list < named ? head_of(list) : NULL;
}

struct listing blisting(const struct buf *bp)
{
  return (struct listing){.list = list_of(bp),
                          .only_a_place = bp->flags & (B_BUSY | B_LOCKED),
                          .holders = (bp->flags & B_BUSY) != 0};
}
