// A buffer's header. It is also what the disk is given as a request, so the driver and
// the cache share it. bio/buf.h has the cache's calls.
#pragma once

#include "lib/list.h"

#define NDEV  9     // devices are numbered below this
#define NODEV (~0U) // the device of a buffer that holds no block

enum {
  B_BUSY = 1 << 0,      // one process, or one transfer, owns it
  B_VALID = 1 << 1,     // the data is the block's contents
  B_DELWRI = 1 << 2,    // it must be written before it is reused
  B_AGE = 1 << 3,       // on release it goes to the head of the free list
  B_WANTED = 1 << 4,    // a process sleeps for it
  B_READ = 1 << 5,      // its latest transfer is a read, not a write
  B_ASYNC = 1 << 6,     // ... has nobody waiting, so iodone releases it
  B_DONE = 1 << 7,      // ... has finished
  B_ERROR = 1 << 8,     // ... has failed
  B_LOCKED = 1 << 9,    // it holds uncommitted metadata: neither written nor reused
  B_FLUSHING = 1 << 10, // a flush has borrowed it, and will put it back in its place
  B_AHEAD = 1 << 11,    // it was read ahead, and nobody has asked for it yet
  B_BARRIER = 1 << 12,  // not a buffer, but a request that the disk flush its own cache
};

struct buf {
  uint flags;
  uint dev;
  uint blkno;
  uint size; // of the block, in bytes
  uchar *data;

  struct list hash; // its place in a hash queue
  struct list free; // ... and in the free list

  uint64 policy; // spare, for a replacement policy that needs a count or a stamp

  struct list dirty; // ... and among the delayed writes
  uint dirty_serial; // counts up along that list
  uint dirty_since;  // in ticks
  uint failures;     // of writes, in a row

  struct list io;     // its place in a queue of transfers
  struct buf *merged; // the next block of the same request
};

// The kernel's one call up: the driver announces the end of a transfer to the cache.
void iodone(struct buf *bp, int error);
