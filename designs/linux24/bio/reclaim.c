// The replacement policy. All sizes share one clean list, so memory goes from the size
// whose blocks are oldest to the size that is in demand.
#include "bio/linux24.h"

// Looks at one buffer of each other size, for a page that holds no block at all.
static void take_empty_page(uint size)
{
  for (int list = 0; list < NSIZES; list++) {
    if (list_empty(&pool.lists[list]))
      continue;
    struct buf *last = list_item(pool.lists[list].prev, struct buf, free);
    if (take_page(last, size, true))
      return;
    note(EV_TOUCH, last);
    enlist(last, list, true); // the next miss will look at another
  }
}

// A buffer of this size that nobody uses and that needs no write, or NULL. It stays on
// its list. Never sleeps.
struct buf *find_reusable(uint size)
{
  int free = size_index(size);
  struct buf *oldest;

  if (!first_on(free))
    take_empty_page(size);
  while (!first_on(free) && (oldest = first_on(CLEAN))) {
    if (oldest->size == size)
      return oldest;
    if (!take_page(oldest, size, false)) {
      note(EV_FORGET, oldest);
      claim(oldest)->flags &= ~B_VALID;
      unlock_buffer(oldest);
    }
  }
  if (!first_on(free) && pool.bytes[free] < pool.budget)
    take_any_page(size);
  return first_on(free);
}
