// The line of processes that are looking for a buffer, in order of arrival.
//
// A page can change size only while none of its buffers is in use, which in a small, busy
// pool might never happen by chance. So a process that needs a page holds up those behind
// it. Nobody waits for a buffer while holding one, so the pool then soon falls idle.
//
// It holds nobody up while the journal's buffers leave no room for that page: the commit
// that will free them needs buffers too.
#include "bio/linux24.h"

static struct list line = LIST_INIT(line);

void line_join(struct place *place)
{
  *place = (struct place){.link = LIST_INIT(place->link)};
  list_push_tail(&line, &place->link);
}

// While all memory has this size, the process waits for a buffer, as in the book.
void line_note_shortage(struct place *place, uint size)
{
  if (pool.bytes[size_index(size)] < pool.budget)
    place->short_of = size;
}

// NULL stands for the end of the line.
bool line_is_held_up(const struct place *place)
{
  list_for_each (ahead, &line, struct place, link) {
    if (ahead == place)
      break;
    if (ahead->short_of && could_take_page(ahead->short_of))
      return true;
  }
  return false;
}

void line_leave(struct place *place)
{
  list_remove(&place->link);
  if (place->short_of)
    wake_any();
}
