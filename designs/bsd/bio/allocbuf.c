// Moving memory between buffers, until one has the size that is asked for.
//
// A buffer that is too large gives its excess to empty headers. If the oldest is too
// small, the next oldest are evicted too, until enough clusters are spare. Those lie
// anywhere, and a block must be in one piece, so we pick a *window* of the right size
// around one spare and move the other buffers out of it. For 4 clusters:
//
//   evicted:  [ 7][  ][12][ 9] [  ][ 3][  ][  ]
//   moved:    [  ][  ][  ][  ] [ 7][ 3][12][ 9]
//   joined:   [              ] [ 7][ 3][12][ 9]    and three headers are empty
//
// Spares wait at the head of the aged list, so a call that meets an obstacle loses
// nothing: the next one goes on from there.
#include "bio/bsd.h"
#include "lib/string.h"

struct window {
  uint start, count; // in clusters
};

// Takes a buffer off its list, and puts it where its new memory says.
static void relist(struct buf *bp, uint cluster, uint size)
{
  freelist_remove(bp);
  set_memory(bp, cluster, size);
  freelist_insert_head(bp);
}

// Cuts a free buffer down to `size`. Each cluster that it loses becomes a spare.
static struct buf *shrink(struct buf *bp, uint size)
{
  uint start = first_cluster(bp), had = clusters_in(bp->size);

  if (bp->size != size)
    set_memory(bp, start, size);
  for (uint i = had - 1; i >= clusters_in(size); i--)
    relist(list_first(blist_head(BQ_EMPTY), struct buf, free), start + i, CLUSTER);
  return bp;
}

// Turns a clean, free buffer into spares of one cluster each.
static void evict(struct buf *bp)
{
  assert(!(bp->flags & (B_BUSY | B_DELWRI | B_LOCKED)));
  if (bp->dev != NODEV) {
    note(EV_FORGET, bp);
    freelist_remove(bp);
    hash_remove(bp);
    bp->flags = 0;
    freelist_insert_head(bp);
  }
  shrink(bp, CLUSTER);
}

// The window around the first spare. The pool may end in less than a whole window, but
// the spares cannot all be there.
static struct window choose_window(uint count)
{
  for (struct buf *spare = freelist_first();; spare = freelist_next(spare)) {
    uint start = first_cluster(spare) / count * count;
    if (start + count <= bcache.nbuf)
      return (struct window){start, count};
  }
}

// The buffer, of one cluster, trades memory with a spare outside the window. It keeps its
// contents and its place on every list, so it may be dirty or locked.
static void move_out(struct buf *bp, struct window window)
{
  struct buf *spare = freelist_first();

  while (first_cluster(spare) - window.start < window.count)
    spare = freelist_next(spare);
  assert(spare->dev == NODEV && spare->size == CLUSTER);
  uint from = first_cluster(bp), to = first_cluster(spare);
  memcpy(spare->data, bp->data, bp->size);
  set_memory(bp, to, bp->size);
  set_memory(spare, from, CLUSTER);
}

// Leaves only spares in the window, or returns the buffer that prevents it. One of
// several clusters would need a window of its own to move to, so it is evicted instead.
static struct buf *clear_window(struct window window)
{
  for (uint i = 0; i < window.count; i++) {
    struct buf *bp = cluster_owner(window.start + i);
    if (bp->flags & B_BUSY)
      return bp;
    if (bp->dev != NODEV && bp->size <= CLUSTER)
      move_out(bp, window);
    else if (bp->flags & B_DELWRI)
      return bp;
    else
      evict(bp);
  }
  return NULL;
}

// The window's first spare takes the memory of the others, which become empty.
static struct buf *join(struct window window)
{
  struct buf *bp = cluster_owner(window.start);

  for (uint i = 1; i < window.count; i++)
    relist(cluster_owner(window.start + i), 0, 0);
  set_memory(bp, window.start, window.count * CLUSTER);
  return bp;
}

struct buf *allocbuf(uint size, struct buf **obstacle)
{
  uint count = clusters_in(size), spares = 0;

  assert(count > 0);
  for (struct buf *bp = freelist_first(), *next; spares < count; bp = next) {
    *obstacle = bp;
    if (!bp || (bp->flags & B_DELWRI))
      return NULL;
    if (clusters_in(bp->size) >= count)
      return shrink(bp, size);
    next = freelist_next(bp);
    spares += clusters_in(bp->size);
    evict(bp);
  }
  struct window window = choose_window(count);
  *obstacle = clear_window(window);
  return *obstacle ? NULL : join(window);
}
