// The metadata journal. An operation takes the file system from one sound state to
// another; many operations share a transaction, which commits whole or not at all.
//
//   do {
//     error = begin_op(&op, vol, blocks);
//     if (!error)
//       error = end_op(&op, step(&op, ...));
//   } while (error == -EAGAIN);
//
// A step that fails must leave things sound, so it pins every block that it needs before
// it changes any. -EAGAIN asks for another go: it used up its blocks, or needs a commit.
#pragma once

#include "fs/volume.h"

#define MAX_OP_BLOCKS 8

struct op {
  struct volume *vol;
  uint credits;   // more blocks that it may add to the transaction
  bool disk_full; // until the next checkpoint, which end_op will therefore force
};

void journal_init(uint nbuf);

// Reserves log slots and buffers. Hold no lock. -EROFS if the volume cannot be changed,
// and -EIO if its disk stops answering meanwhile.
int begin_op(struct op *op, struct volume *vol, uint blocks);

// Returns `result`, unless a forced checkpoint fails. Hold no lock.
int end_op(struct op *op, int result);

// Reads a metadata block and adds it to the transaction. With `result`, the caller gets
// the buffer, to change and brelse.
int op_pin(struct op *op, uint blkno, struct buf **result);

// Adds a new metadata block, full of zeroes. The caller has checked op->credits.
void op_pin_new(struct op *op, uint blkno);

// The buffer of a block that this operation has pinned. It cannot fail.
struct buf *op_buffer(const struct op *op, uint blkno);

enum journal_state journal_state(struct volume *vol);
void journal_set_state(struct volume *vol, enum journal_state state);

// For commit.c, which holds journal_lock. Closing waits for the open operations, and
// returns how many buffers the transaction has locked; opening gives those back.
uint journal_close(struct volume *vol);
void journal_open(struct volume *vol, uint unlocked);
uint journal_locked(const struct volume *vol);
void journal_admit(void);
