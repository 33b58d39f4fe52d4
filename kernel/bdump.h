// The pool, buffer by buffer, as the bdump call and the trace report it.
#pragma once

#include "bflags.h"
#include "types.h"

#define BUF_NONE (-1)

// "busy", "valid" and so on, in the order of their bits, with commas only between them.
#define BUF_FLAG_NAMES            BUF_AFTER_FIRST(BUF_FLAGS(BUF_FLAG_WORD))
#define BUF_FLAG_WORD(flag, word) , word
#define BUF_AFTER_FIRST(...)      BUF_REST(__VA_ARGS__)
#define BUF_REST(first, ...)      __VA_ARGS__

// Buffers go by their index in the pool. The first on a list comes after BUF_NONE.
struct bufinfo {
  int index;
  uint flags;
  int dev; // BUF_NONE if it holds no block
  uint blkno;
  int queue; // its hash queue, or BUF_NONE
  int queue_after;
  int list; // among bstat's `lists`, or BUF_NONE. There, a flushing buffer is a bookmark
  int list_after;
  uint size; // in bytes
  uint holders;
};
