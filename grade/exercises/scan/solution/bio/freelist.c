// 2Q, the full version, from Theodore Johnson and Dennis Shasha, "2Q: A Low Overhead High
// Performance Buffer Management Replacement Algorithm", VLDB 1994.
//
//   new block --> A1in (FIFO) --> A1out (numbers only) --> forgotten
//                                   | missed again
//                                   v
//                                 Am (LRU) --> forgotten
//
// A scan passes through A1in and leaves Am alone.
#include "bio/cache.h"
#include "mm/page.h"

// The paper's sizes for A1in and A1out.
#define KIN  (bcache.nbuf / 4)
#define KOUT MAX(bcache.nbuf / 2, 1)

// A buffer's `policy` is one of these, plus, in A1in, its time of arrival.
enum { EMPTY, A1IN, AM, TICK = 4 };

static uint64 latest;      // time of arrival
static uint a1in_size;     // busy and locked buffers included
static struct buf *victim; // the clean buffer that freelist_first has just given out

// The link before the last one to leave A1in. After a hit, that is where the buffer
// belongs, so the search for its place is short.
static struct list *vacancy;

// ---- A1out: a ring of the last KOUT blocks to leave A1in, with hash queues ----

static struct {
  struct ghost {
    struct list hash;
    uint dev, blkno;
  } * ring;
  struct list *queues;
  uint oldest;
} a1out;

static void make_a1out(void)
{
  a1out.ring = alloc_forever(KOUT * sizeof *a1out.ring);
  a1out.queues = alloc_forever(bcache.nhash * sizeof *a1out.queues);
  if (!a1out.ring || !a1out.queues)
    panic("too little memory for 2Q to remember %u blocks", KOUT);
  for (uint i = 0; i < KOUT; i++)
    list_init(&a1out.ring[i].hash);
  for (uint i = 0; i < bcache.nhash; i++)
    list_init(&a1out.queues[i]);
}

static void remember(const struct buf *bp)
{
  struct ghost *ghost = &a1out.ring[a1out.oldest];

  a1out.oldest = (a1out.oldest + 1) % KOUT;
  list_remove(&ghost->hash);
  ghost->dev = bp->dev;
  ghost->blkno = bp->blkno;
  list_push_tail(&a1out.queues[bhash(bp->dev, bp->blkno)], &ghost->hash);
}

static bool is_remembered(const struct buf *bp)
{
  struct list *queue = &a1out.queues[bhash(bp->dev, bp->blkno)];
  list_for_each (ghost, queue, struct ghost, hash)
    if (ghost->dev == bp->dev && ghost->blkno == bp->blkno)
      return true;
  return false;
}

// ---- Which list a buffer belongs to ----

static int list_of(const struct buf *bp)
{
  return (int)(bp->policy % TICK);
}

static void admit(struct buf *bp)
{
  if (is_remembered(bp)) {
    bp->policy = AM;
  } else {
    latest += TICK;
    bp->policy = latest + A1IN;
    a1in_size++;
  }
}

static void discharge(struct buf *bp)
{
  a1in_size -= list_of(bp) == A1IN;
  bp->policy = EMPTY;
}

// A block that was read ahead in vain has not had its first use.
static void evict(struct buf *bp)
{
  if (list_of(bp) == A1IN && !(bp->flags & B_AHEAD))
    remember(bp);
  discharge(bp);
}

// ---- The lists ----

// Such a buffer is the last resort, or case 3 would write it again at once.
static bool write_failed(const struct buf *bp)
{
  return (bp->flags & B_DELWRI) && bp->failures > 0;
}

static struct buf *first_on(int list, bool failed)
{
  struct list *head = blist_head(list);
  list_for_each (bp, head, struct buf, free)
    if (!(bp->flags & B_FLUSHING) && write_failed(bp) == failed)
      return bp;
  return NULL;
}

static struct buf *first_of(int list)
{
  return first_on(list, false);
}

// The buffer to reuse next, or NULL if none is free. It stays on its list.
struct buf *freelist_first(void)
{
  assert(holding(&bcache.lock));
  struct buf *bp = first_of(EMPTY);

  if (!bp && a1in_size > KIN)
    bp = first_of(A1IN);
  if (!bp)
    bp = first_of(AM);
  if (!bp)
    bp = first_of(A1IN);
  for (int list = A1IN; !bp && list <= AM; list++)
    bp = first_on(list, true);
  victim = bp && !(bp->flags & B_DELWRI) ? bp : NULL;
  return bp;
}

static bool came_after(const struct list *link, const struct buf *bp)
{
  return list_item(link, struct buf, free)->policy > bp->policy;
}

// The link after which the buffer goes, in A1in's order of arrival.
static struct list *place_in_a1in(const struct buf *bp)
{
  struct list *head = blist_head(A1IN);
  struct list *at = vacancy && bp->policy < latest ? vacancy : head->prev;

  while (at != head && came_after(at, bp))
    at = at->prev;
  while (at->next != head && !came_after(at->next, bp))
    at = at->next;
  return at;
}

static void take_off(struct buf *bp)
{
  if (list_of(bp) == A1IN && list_linked(&bp->free))
    vacancy = bp->free.prev;
  list_remove(&bp->free);
}

static enum event_kind kind_of_release(const struct buf *bp, bool at_head)
{
  if (bp->flags & B_LOCKED)
    return EV_RELEASE_LOCKED;
  if (!at_head && list_of(bp) == A1IN && bp->policy < latest)
    return EV_RELEASE_KEPT;
  return at_head ? EV_RELEASE_HEAD : EV_RELEASE_TAIL;
}

static void put_back(struct buf *bp, bool at_head)
{
  note(kind_of_release(bp, at_head), bp);
  take_off(bp); // if a flush left its link behind
  if (!(bp->flags & B_VALID))
    discharge(bp);
  else if (list_of(bp) == EMPTY)
    admit(bp);

  if (bp->flags & B_LOCKED)
    return;
  if (list_of(bp) == A1IN)
    list_insert_after(place_in_a1in(bp), &bp->free);
  else if (at_head)
    list_push_head(blist_head(list_of(bp)), &bp->free);
  else
    list_push_tail(blist_head(list_of(bp)), &bp->free);
}

static void insert(struct buf *bp, bool at_head)
{
  assert(holding(&bcache.lock));
  if (!a1out.ring) // binit is giving us the first buffer
    make_a1out();
  if ((bp->flags & B_FLUSHING) && (bp->flags & B_VALID))
    note(EV_RELEASE_KEPT, bp);
  else
    put_back(bp, at_head);
  bp->flags &= ~B_FLUSHING;
}

void freelist_insert_head(struct buf *bp)
{
  insert(bp, true);
}

void freelist_insert_tail(struct buf *bp)
{
  insert(bp, false);
}

void freelist_remove(struct buf *bp)
{
  assert(holding(&bcache.lock));
  assert(list_linked(&bp->free) || (bp->flags & B_LOCKED));
  note(EV_TOUCH, bp);
  take_off(bp);
  if (bp == victim)
    evict(bp);
  victim = NULL;
}

// Takes a buffer that is not busy off the free list, and gives it to the caller.
struct buf *claim(struct buf *bp)
{
  assert(!(bp->flags & B_BUSY));
  freelist_remove(bp);
  bp->flags |= B_BUSY;
  return bp;
}

// The same, for a flush: brelse will put the buffer back where it was.
struct buf *borrow(struct buf *bp)
{
  assert(holding(&bcache.lock) && !(bp->flags & (B_BUSY | B_LOCKED)));
  note(EV_TOUCH, bp);
  bp->flags |= B_BUSY | B_FLUSHING;
  return bp;
}
