// A buffer's header. It is also what the disk is given as a request, so the driver and
// the cache share it. bio/buf.h has the cache's calls.
#pragma once

#include "bflags.h"
#include "lib/list.h"

#define NDEV  9     // devices are numbered below this
#define NODEV (~0U) // the device of a buffer that holds no block

// The flags: B_BUSY, B_VALID, B_DELWRI and the rest. bflags.h says what each means.
#define FLAG_NUMBER(flag, word) flag##_BIT,
#define FLAG_MASK(flag, word)   flag = 1 << flag##_BIT,
enum { BUF_FLAGS(FLAG_NUMBER) };
enum { BUF_FLAGS(FLAG_MASK) };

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
