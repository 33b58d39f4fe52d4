#include "changes.h"
#include "races.h"
#include "view.h"

// A buffer is on at most one chain of each family.
enum family { QUEUES, LISTS, NFAMILIES };

static int chain_of(const struct bufinfo *b, enum family family)
{
  return family == QUEUES ? b->queue : b->list;
}

static int after_of(const struct bufinfo *b, enum family family)
{
  return family == QUEUES ? b->queue_after : b->list_after;
}

// A number that grows along the buffer's chain. The links may go round in a circle.
static int rank(const struct pool *pool, enum family family, int index)
{
  int steps = 0;
  for (int at = index; at != BUF_NONE && steps <= pool->nbuf; steps++)
    at = after_of(&pool->buffers[at], family);
  return steps * MAX_BUFFERS + index;
}

static bool precedes(const struct pool *pool, enum family family, int one, int other)
{
  int chain = chain_of(&pool->buffers[one], family);
  return chain != BUF_NONE && chain == chain_of(&pool->buffers[other], family) &&
         rank(pool, family, one) < rank(pool, family, other);
}

// The nearest buffer before this one, among those that are not still to be moved.
static int neighbour(const struct pool *pool, enum family family, int index,
                     const bool *pending)
{
  int nearest = BUF_NONE;
  for (int i = 0; i < pool->nbuf; i++)
    if (!pending[i] && precedes(pool, family, i, index) &&
        (nearest == BUF_NONE || precedes(pool, family, nearest, i)))
      nearest = i;
  return nearest;
}

static struct bufinfo placed(const struct pool *pool, int index, const bool *pending)
{
  struct bufinfo info = pool->buffers[index];
  info.queue_after = neighbour(pool, QUEUES, index, pending);
  info.list_after = neighbour(pool, LISTS, index, pending);
  return info;
}

// bdescribe names the queue where a buffer belongs; the view finds where it really is.
static struct bufinfo describe(const struct snapshot *snapshot, int index)
{
  only_looking = true;
  struct bufinfo info = bdescribe(view_buffer(index));
  only_looking = false;
  info.queue = snapshot->buffers[index].queue;
  info.queue_after = BUF_NONE;
  for (int i = 1; info.queue >= 0 && i < snapshot->queues[info.queue].count; i++)
    if (snapshot->queues[info.queue].buffers[i] == index)
      info.queue_after = snapshot->queues[info.queue].buffers[i - 1];
  return info;
}

void pool_take(struct pool *pool)
{
  static const bool none[MAX_BUFFERS];
  static struct snapshot snapshot;
  static struct pool found;

  view_take(&snapshot);
  found.nbuf = snapshot.nbuf;
  for (int i = 0; i < found.nbuf; i++)
    found.buffers[i] = describe(&snapshot, i);
  *pool = (struct pool){.nbuf = found.nbuf};
  for (int i = 0; i < found.nbuf; i++)
    pool->buffers[i] = placed(&found, i, none);
}

// Apart from their neighbours, which change when other buffers move.
static bool differ(struct bufinfo one, struct bufinfo other)
{
  one.queue_after = other.queue_after;
  one.list_after = other.list_after;
  return memcmp(&one, &other, sizeof one) != 0;
}

// Of the buffers that are not pending, the one that has changed places with most others.
static int most_moved(const struct pool *old, const struct pool *now, const bool *pending)
{
  int worst = BUF_NONE, most = 0;
  for (int i = 0; i < now->nbuf; i++) {
    int passed = 0;
    for (int other = 0; other < now->nbuf && !pending[i]; other++)
      for (enum family family = 0; family < NFAMILIES && !pending[other]; family++)
        passed += precedes(old, family, i, other) != precedes(now, family, i, other);
    if (passed > most) {
      worst = i;
      most = passed;
    }
  }
  return worst;
}

int catch_up(struct pool *shown, int first, struct bufinfo *changes)
{
  static struct pool now;
  bool pending[MAX_BUFFERS] = {false};
  int count = 0, moved;

  pool_take(&now);
  for (int i = 0; i < now.nbuf; i++)
    pending[i] = i == first || differ(shown->buffers[i], now.buffers[i]);
  while ((moved = most_moved(shown, &now, pending)) != BUF_NONE)
    pending[moved] = true;

  for (int turn = -1; turn < now.nbuf; turn++) {
    int index = turn < 0 ? first : turn;
    if (index != BUF_NONE && pending[index]) {
      changes[count++] = placed(&now, index, pending);
      pending[index] = false;
    }
  }
  *shown = now;
  return count;
}
