// What ought to be true, kept apart from what the cache believes.
#pragma once

#include "view.h"

// A block's data begins with this, so any mix-up shows.
struct stamp {
  struct block block;
  uint version; // counts the changes to the block
};

struct block_model {
  struct block block;
  uint latest; // the version that a read must see
  uint on_disk;
  uint handed_in;  // the newest whose write call has returned, which bflush must cover
  uint superseded; // the newest whose write was called off
  uint accepted;   // the number of its latest write, among its device's
  uint inum;       // the file that bbelongs last named
  uint for_file;   // ... and the version that it was about to get
  uint slot;       // of model_of's table
  bool pinned;
  bool forgotten;    // so any version will do
  bool write_failed; // at some time
  bool retry_failed; // ... and so did a later write
};

// A device's successful writes are numbered from 1, in the order that they end.
struct device_model {
  uint accepted;  // the latest
  uint announced; // the latest for which iodone has returned
  uint durable;   // the latest that would survive a power cut
  uint due;       // the latest that the call of bbarrier under way must cover
  const struct proc *in_barrier;
  int barriers_moving;
  bool barrier_failed;
};

enum { OUTSIDER = MAX_THREADS }; // owns the buffers that start busy, if no process does

struct buffer_model {
  int owner;          // the process that a call returned it to, OUTSIDER or NOBODY
  int taker;          // the thread that is to release it; NOBODY if iodone is
  uint serial;        // orders one process's buffers
  bool moving;        // the disk has it
  bool has_moved;     // ... or had it, and it has not been released or returned since
  struct block block; // as it was when it got its owner

  uint64 sharers; // a bit for each process between its bshare and its bunshare
  struct block shared_block;
  const void *shared_data;
};

// A process's call under way. None of this may be on its stack: see fiber.c.
struct caller_model {
  struct buf *bp;            // what it passes, or what it gets
  int error;                 // ... or what it is told
  struct block_model *block; // that it writes
  uint version;              // ... and which version
  int ndue;                  // of `due`
  bool failed;               // a transfer of the block that the call is about
  bool lacks_buffer;         // its last read failed
  struct block_model *pin;   // the block that it pinned last, while that is locked
};

extern struct model {
  int nblocks;
  uint serial;
  uint verbs; // a bit for each that the script has
  struct device_model devices[MAX_DEV + 1];
  struct caller_model callers[MAX_PROCESSES];
  struct buffer_model buffers[MAX_POOL];
  struct block_model blocks[MAX_BLOCKS];
  uint due[MAX_PROCESSES][MAX_BLOCKS]; // the version of each that a flush must cover
} model;

// Call after view_install.
void model_reset(const struct script *script);
struct block_model *model_of(struct block block);

struct stamp *stamp_in(int index);
void put_stamp(int index, struct stamp stamp);
void spoil(int index); // its data is now nobody's

// True if the cache was entitled to give up on the block, and has said so.
bool is_lost(const struct block_model *block);

const char *owner_name(int index);

// Another process may set B_WANTED while a buffer's owner reads its flags, to no harm.
bool owner_may_read(const void *address);

void model_state(void); // see keep.h
