// The buffer cache as programs see it: bstat's counters and bctl's knobs.
#pragma once

#include "types.h"

// New fields go at the end. A caller passes the size it knows.
struct bstat {
  // Totals since boot.
  uint64 hits;           // bread or breada found the block's data in the pool
  uint64 misses;         // ... or had to read it
  uint64 cases[5];       // getblk's cases 1 to 5
  uint64 readaheads;     // blocks whose read was started ahead of need
  uint64 readahead_hits; // those that were then asked for
  uint64 delayed_writes; // calls of bdwrite
  uint64 intr_releases;  // calls of brelse from the disk's interrupt handler
  uint64 read_requests;  // as sent to the disks; a request may carry many blocks
  uint64 write_requests; //
  uint64 flush_requests; //
  uint64 blocks_read;    //
  uint64 blocks_written; //
  uint64 notifications;  // times the driver told a disk about new requests
  uint64 interrupts;     // times a disk told the driver about finished ones
  uint64 flusher_writes; // blocks that the flusher thread wrote
  uint64 lost_writes;    // blocks given up on after repeated errors

  // The pool at this moment.
  uint64 nbuf;
  uint64 nhash;
  uint64 nfree;
  uint64 ndirty;
  uint64 nlocked;
  char lists[64]; // the names of its free lists, with spaces between
};

// bctl(knob, value) sets a knob and returns the value. A value of BCTL_GET only reads.
#define BCTL_GET (-1)

#define BCTL_DIRTY     0 // 1 to 100: the dirty share, in percent, that wakes the flusher
#define BCTL_BATCH     1 // 1 to 100000: most blocks that it writes at a time
#define BCTL_AGE       2 // 0 to 3600: seconds that a write may be delayed; 0 writes at once
#define BCTL_READAHEAD 3 // 0 to 256: most blocks read ahead of one reader
#define BCTL_MERGE     4 // 1 to 254: most blocks in one disk request
#define BCTL_DROP      5 // not a knob: forgets every clean, free block; returns how many

#define BCTL_MOST_AHEAD 256
#define BCTL_MOST_MERGED                                                                 \
  254 // what fits in a virtqueue of 256, with a header and a status

// The bytes in a block of a disk that is neither mounted nor open.
#define BCTL_BLOCKSIZE(disk) (16 + (disk))
