// The simulator: the real files of kernel/bio/, on a scheduler and a disk that we
// control.
//
//   check, explore, random, play   which schedules to run
//   script, lines                  what the processes are to do
//   run, thread, fiber, memory,    the machine
//     transfers
//   model, calls, barrier, crash,  the rules; policy's are apart from the rest
//     structure, races, policy
//   view                           all that is known of the cache's insides
//   report, story, state, text     what is printed
//   export, changes                what `make trace` draws
#pragma once

#include "kernel.h"

enum {
  MAX_BUFFERS = 26, // a letter for each one's transfer
  MAX_PROCESSES = 8,
  MAX_THREADS = 16, // the rest run interrupt handlers
  MAX_CALLS = 64,   // by one process
  MAX_BLOCKS = 128, // that one script names
  MAX_STEPS = 2000, // in one schedule
  MAX_BLKNO = 9999,
  BARRIER_BLKNO, // stands for a barrier among the disk's transfers
  MAX_DEV = 2,
};

#define PRINTS(n) __attribute__((format(__printf__, n, (n) + 1)))

struct block {
  uint dev, blkno;
};

static inline bool same_block(struct block a, struct block b)
{
  return a.dev == b.dev && a.blkno == b.blkno;
}

// text.c: strings for messages. Each lasts until a few dozen more have been made.
const char *text(const char *format, ...) PRINTS(1);
const char *block_name(struct block block);               // "18", or "2/18" on device 2
const char *place_name(const void *pc);                   // "getblk.c:31"
_Noreturn void refuse(const char *format, ...) PRINTS(1); // bad input: exits with 2

// A growing line of words.
struct line {
  char text[1024];
};
void add_word(struct line *line, const char *word);
