// A start state, and what processes do from there. docs/checker.md has the language.
#pragma once

#include "sim.h"

enum { MAX_DISK = 1 << 28 }; // blocks, at an automatic pace

enum verb {
  GETBLK,
  BREAD,
  BREADA,
  GETEBLK,
  BRELSE,
  BWRITE,
  BAWRITE,
  BDWRITE,
  BPIN,
  BUNPIN,
  BBELONGS,
  BSHARE,
  BUNSHARE,
  BFLUSH,
  BFLUSH_FILE,
  BBARRIER,
  BINVAL,
  BFORGET,
  BDFLUSH,
  BDROP,
  BDFLUSH_WAKE,
  IODONE, // what an interrupt handler calls
};

struct call {
  enum verb verb;
  int nblocks;
  struct block blocks[5]; // or a device or a file: see takes_device and takes_file
  int line;
  const uint *ahead; // breada's list, at an automatic pace; otherwise it is in `blocks`
  uint nahead;
};

struct process {
  char name[16];
  struct call calls[MAX_CALLS];
  int ncalls;
  bool open; // it chooses from its calls, in any order and for ever: see open.h
};

enum { NOBODY = -1, ANY = -1 };

// A buffer in the start state. If it is neither free nor locked, it is busy.
struct start {
  struct block block; // on NODEV if the buffer is empty
  int queue;          // as the script gave it, or -1
  int owner;          // a process, or NOBODY if the script does not say
  bool free, delayed, locked, ahead;
  int line;
};

// One line of a script that is played in order.
struct action {
  enum { CALL, RESUME, FINISH, FAIL, EXPECT } kind;
  int process;
  struct block block;
  char label[24], expected[200];
  int line;
};

struct script {
  char path[512], name[64], title[200];
  int nhash, nbuf;
  uint ndevs, last_blkno[MAX_DEV + 1];
  uint first_serial; // of the delayed writes
  int blocksize;     // of device 2, for a design that has several; 0 if it is not given
  uint later_sizes[MAX_DEV + 1]; // the same for devices 3 and up, at an automatic pace
  struct start buffers[MAX_BUFFERS];
  int nfree, free[MAX_BUFFERS]; // indexes of buffers, head first

  int nprocesses;
  struct process processes[MAX_PROCESSES];
  int nactions;
  struct action actions[256];

  // At an automatic pace, cues take the place of the actions and the processes' calls.
  bool automatic;
  bool quiet; // only the verdict is wanted
  int pool;   // so many empty buffers, in place of `buffers`
  int ncues;
  struct cue *cues;

  // For exploring.
  int preemptions;     // the bound, or ANY
  int errors;          // how many transfers may fail
  struct block broken; // every transfer of this block fails
  bool forbids_starvation;
  bool open; // some process is
  int nblocks;
  struct block blocks[8]; // that the open processes use
};

// Exits with a message that names the line, if the file is wrong.
void script_read(struct script *result, const char *path);
void script_read_to_play(struct script *result, const char *path); // at either pace
void script_clear(struct script *result);
_Noreturn void script_error(const struct script *wrong, int line, const char *format, ...)
    PRINTS(3);

// service.c: the checker must add a process that runs bdflush to every scenario.
extern const bool cache_needs_its_thread;

// random.c
void script_random(struct script *script, uint seed);
uint random_below(uint64 *state, uint limit);

const char *call_name(const struct call *call); // "breada 1 2"

static inline bool gets_buffer(enum verb verb)
{
  return verb <= GETEBLK;
}

static inline bool uses_buffer(enum verb verb)
{
  return verb >= BRELSE && verb <= BUNSHARE;
}

static inline bool takes_file(enum verb verb)
{
  return verb == BBELONGS || verb == BFLUSH_FILE;
}

static inline bool takes_device(enum verb verb)
{
  return verb == BFLUSH || verb == BBARRIER || verb == BINVAL || verb == BDROP;
}
