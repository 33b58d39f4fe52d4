// The names of blocks that have left the pool, for a policy that learns from their
// return.
#include "bio/shared.h"
#include "mm/page.h"

#define SPARE 0 // the list of ghosts that name no block

struct ghost {
  struct list hash, order;
  struct block block;
  int list;
};

static struct list *queues; // one for each of the pool's hash queues
static struct list lists[MAX_LISTS];
static uint counts[MAX_LISTS];

// Puts it last on that list, and on no hash queue.
static void move(struct ghost *ghost, int list)
{
  counts[ghost->list]--;
  counts[list]++;
  ghost->list = list;
  list_remove(&ghost->hash);
  list_remove(&ghost->order);
  list_push_tail(&lists[list], &ghost->order);
}

void ghosts_init(void)
{
  uint room = bcache.nbuf + 1;
  struct ghost *all = alloc_forever(room * sizeof *all);

  queues = alloc_forever(bcache.nhash * sizeof *queues);
  if (!all || !queues)
    panic("too little memory for the policy to remember %u blocks", room);
  for (uint i = 0; i < bcache.nhash; i++)
    list_init(&queues[i]);
  for (int list = 0; list < MAX_LISTS; list++)
    list_init(&lists[list]);
  for (struct ghost *ghost = all; ghost < all + room; ghost++) {
    *ghost =
        (struct ghost){.hash = LIST_INIT(ghost->hash), .order = LIST_INIT(ghost->order)};
    list_push_tail(&lists[SPARE], &ghost->order);
  }
  counts[SPARE] = room;
}

static struct ghost *find(struct block block)
{
  struct list *queue = &queues[bhash(block.dev, block.blkno)];
  list_for_each (ghost, queue, struct ghost, hash)
    if (ghost->block.dev == block.dev && ghost->block.blkno == block.blkno)
      return ghost;
  return NULL;
}

static struct ghost *oldest(int list)
{
  return list_item(lists[list].next, struct ghost, order);
}

static int longest(void)
{
  int best = 1;
  for (int list = 2; list < MAX_LISTS; list++)
    if (counts[list] > counts[best])
      best = list;
  return best;
}

void ghost_add(int list, struct block block)
{
  assert(list > SPARE && list < MAX_LISTS);
  ghost_remove(block);
  struct ghost *ghost = oldest(counts[SPARE] ? SPARE : longest());
  move(ghost, list);
  ghost->block = block;
  list_push_tail(&queues[bhash(block.dev, block.blkno)], &ghost->hash);
}

void ghost_remove(struct block block)
{
  struct ghost *ghost = find(block);
  if (ghost)
    move(ghost, SPARE);
}

void ghost_trim(int list, uint most)
{
  while (ghost_count(list) > most)
    move(oldest(list), SPARE);
}

int ghost_list(struct block block)
{
  const struct ghost *ghost = find(block);
  return ghost ? ghost->list : 0;
}

uint ghost_count(int list)
{
  assert(list > SPARE && list < MAX_LISTS);
  return counts[list];
}
