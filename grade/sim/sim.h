// The simulator: the real files of kernel/bio/, on a scheduler and a disk that we
// control.
//
//   check, search, cycles, explore,  which schedules to run
//     random, play
//   script, words, lines, open       what the processes are to do
//   automatic, cues, pace, effects,  long scripts, at an automatic pace
//     blocks
//   run, thread, fiber, memory,      the machine
//     hooks, transfers
//   keep, tidy, graph                its states
//   model, calls, barrier, crash,    the rules; policy's are apart from the rest
//     structure, races, policy
//   view                             all that is known of the cache's insides
//   report, story, differences,      what is printed
//     blame, state, coverage, text,
//     places
//   export, changes                  what `make trace` draws
#pragma once

#include "kernel.h"

enum {
  // In a scenario, or in a script that is drawn.
  MAX_BUFFERS = 26, // a letter for each one's transfer
  MAX_RIVALS = 8,   // processes
  MAX_CALLS = 64,   // by one process
  MAX_STEPS = 2000, // in one schedule
  MAX_BLKNO = 9999,
  MAX_PREEMPTIONS = 9,

  // In any script.
  MAX_POOL = 20000, // headers, and hash queues
  MAX_BLOCKS = 1 << 17,
  MAX_DEV = NDEV - 1,
  MAX_PROCESSES = 56,
  MAX_HANDLERS = 8,
  MAX_THREADS = MAX_PROCESSES + MAX_HANDLERS,
};

#define BARRIER_BLKNO (~0U)      // stands for a barrier among the disk's transfers
#define FIRST_SERIAL  0x5e7a0000 // of the delayed writes: see keep.c
#define JUNK          0xa5       // fills memory that has not been given a value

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
_Noreturn void refuse(const char *format, ...) PRINTS(1); // bad input: exits with 2
void *resize(void *memory, size_t size);                  // realloc, or else refuse

// places.c
extern const char *own_path;            // of this program
const char *place_name(const void *pc); // "getblk.c:31"

// A growing line of words.
struct line {
  char text[1024];
};
void add_word(struct line *line, const char *word);
