// Moving memory between sizes. Each page is cut into buffers of one size, and a buffer of
// 8,192 bytes takes an aligned pair of pages. The pool's last page may be short.
//
//   | 1k 1k 1k 1k | 2k    2k    | 8k                        | 4k          | 1k 1k |
#include "bio/linux24.h"
#include "lib/string.h"
#include "riscv.h"

// A page or a pair, as offsets into the pool's memory.
struct span {
  size_t start, end;
};

#define for_each_buffer(bp, span)                                                        \
  for (struct buf * bp, **at = pool.starts + (span).start / SMALLEST;                    \
       at < pool.starts + (span).end / SMALLEST; at++)                                   \
    if ((bp = *at))

static size_t offset_of(const struct buf *bp)
{
  return bp->data - pool.memory;
}

// What has to be cleared for this buffer's page to take another size.
static struct span span_of(const struct buf *bp, uint size)
{
  size_t length = MAX(PGSIZE, MAX(size, bp->size));
  size_t start = offset_of(bp) / length * length;
  return (struct span){start, MIN(start + length, pool.budget)};
}

static void give_memory(struct buf *bp, size_t offset)
{
  bp->data = pool.memory + offset;
  pool.starts[offset / SMALLEST] = bp;
}

// Makes free buffers out of unused headers and memory that no buffer has.
void cut_pages(size_t start, size_t end, uint size)
{
  for (size_t offset = start; offset + size <= end; offset += size) {
    struct buf *bp = first_on(UNUSED);
    note(EV_TOUCH, bp);
    unlist(bp);
    bp->size = size;
    give_memory(bp, offset);
    pool.bytes[size_index(size)] += size;
    enlist(bp, size_index(size), false);
  }
}

// Takes the block and the memory from a buffer that is clean or free.
static void retire(struct buf *bp)
{
  note(bp->dev == NODEV ? EV_TOUCH : EV_FORGET, bp);
  unlist(bp);
  hash_remove(bp);
  pool.bytes[size_index(bp->size)] -= bp->size;
  pool.starts[offset_of(bp) / SMALLEST] = NULL;
  bp->flags = bp->size = 0;
  bp->data = NULL;
  enlist(bp, UNUSED, true);
}

// The journal's buffers can be neither written nor dropped, and a few of them could pin
// every page. But one that nobody uses can trade memory with a free buffer elsewhere.
static bool move_out(struct buf *bp, struct span span)
{
  list_for_each (spare, &pool.lists[size_index(bp->size)], struct buf, free) {
    size_t here = offset_of(bp), there = offset_of(spare);
    if (there < span.start || there >= span.end) {
      memcpy(spare->data, bp->data, bp->size);
      give_memory(bp, there);
      give_memory(spare, here);
      return true;
    }
  }
  return false;
}

// Cuts this buffer's page anew, dropping any clean blocks in it. False if it cannot now.
bool take_page(const struct buf *bp, uint size, bool only_if_empty)
{
  struct span span = span_of(bp, size);

  if (span.end - span.start < size)
    return false;
  for_each_buffer(other, span)
  {
    if (use_count(other) > 0 || (other->flags & (only_if_empty ? B_VALID : B_DELWRI)))
      return false;
  }
  for_each_buffer(other, span)
  {
    if ((other->flags & B_LOCKED) && !move_out(other, span))
      return false;
  }
  for_each_buffer(other, span)
  {
    retire(other);
  }
  cut_pages(span.start, span.end, size);
  return true;
}

static bool take_first_page(uint size)
{
  for (size_t offset = 0; offset < pool.budget; offset += PGSIZE) {
    const struct buf *bp = pool.starts[offset / SMALLEST];
    if (bp && bp->size != size && take_page(bp, size, false))
      return true;
  }
  return false;
}

// The last resort, since it tries every page. The journal's buffers can move only into
// buffers of their own size, so a page of a third size may have to be cut for them first.
void take_any_page(uint size)
{
  while (!take_first_page(size) && take_first_page(BSIZE))
    continue;
}

// Would take_any_page succeed, once every buffer had been given back and written?
bool could_take_page(uint size)
{
  size_t locked_bytes = 0;

  for (const struct buf *bp = bcache.buffers; bp < bcache.buffers + bcache.nbuf; bp++)
    locked_bytes += bp->flags & B_LOCKED ? bp->size : 0;
  for (size_t offset = 0; offset < pool.budget; offset += PGSIZE) {
    const struct buf *bp = pool.starts[offset / SMALLEST];
    if (!bp || bp->size == size)
      continue;
    struct span span = span_of(bp, size);
    size_t length = span.end - span.start;
    if (length >= size && pool.budget - length >= locked_bytes)
      return true;
  }
  return false;
}
