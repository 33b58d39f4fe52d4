// A pipe is a ring of bytes that fills the rest of its page.
#include "fs/pipe.h"
#include "mm/page.h"
#include "proc/sleep.h"
#include "riscv.h"

struct pipe {
  struct spinlock lock;
  bool has_reader, has_writer;
  uint first, count; // of the bytes in the ring
  _Alignas(8) char ring[];
};

#define CAPACITY (PGSIZE - sizeof(struct pipe))

// Readers sleep on the pipe's `count`, and writers on its `first`.

struct pipe *pipe_create(void)
{
  struct pipe *pipe = page_alloc();
  if (pipe)
    *pipe =
        (struct pipe){.lock = {.name = "pipe"}, .has_reader = true, .has_writer = true};
  return pipe;
}

void pipe_close(struct pipe *pipe, bool write_end)
{
  acquire(&pipe->lock);
  *(write_end ? &pipe->has_writer : &pipe->has_reader) = false;
  wakeup(write_end ? &pipe->count : &pipe->first);
  bool unused = !pipe->has_reader && !pipe->has_writer;
  release(&pipe->lock);
  if (unused)
    page_release(pipe);
}

int pipe_read(struct pipe *pipe, struct uio *to)
{
  int error = 0, total = 0;

  acquire(&pipe->lock);
  while (!error && to->count > 0 && pipe->count == 0 && pipe->has_writer)
    error = sleep_killable(&pipe->count, &pipe->lock);
  while (!error && to->count > 0 && pipe->count > 0) {
    uint wanted = MIN(MIN(to->count, pipe->count), CAPACITY - pipe->first);
    uint moved = uio_put(to, pipe->ring + pipe->first, wanted);
    pipe->first = (pipe->first + moved) % CAPACITY;
    pipe->count -= moved;
    total += (int)moved;
    error = moved < wanted ? -EFAULT : 0;
  }
  wakeup(&pipe->first);
  release(&pipe->lock);
  return total ? total : error;
}

// Copies in as much as fits before the ring wraps or fills.
static int fill(struct pipe *pipe, struct uio *from)
{
  uint end = (pipe->first + pipe->count) % CAPACITY;
  uint wanted = MIN(MIN(from->count, CAPACITY - pipe->count), CAPACITY - end);
  uint moved = uio_get(from, pipe->ring + end, wanted);
  pipe->count += moved;
  wakeup(&pipe->count);
  return moved < wanted ? -EFAULT : 0;
}

int pipe_write(struct pipe *pipe, struct uio *from)
{
  uint asked = from->count;
  int error = 0;

  acquire(&pipe->lock);
  while (!error && from->count > 0) {
    // A small write goes in whole, so that a reader never gets half of a line.
    uint needed = asked <= CAPACITY / 8 ? from->count : 1;
    if (!pipe->has_reader)
      error = -EPIPE;
    else if (CAPACITY - pipe->count < needed)
      error = sleep_killable(&pipe->first, &pipe->lock);
    else
      error = fill(pipe, from);
  }
  release(&pipe->lock);
  uint written = asked - from->count;
  return error == 0 || (error == -EFAULT && written > 0) ? (int)written : error;
}
