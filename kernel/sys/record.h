// The record of a run. The kernel and the simulator both write it, and
// tools/trace/bio6trace/record.py reads it:
//
//   | struct record_header | text | each buffer at the start | events |
//
// The text is a series of C strings, each a key, a space and a value. A key that repeats
// names numbers: the third "kind" is the name of kind 2. So a record explains itself, and
// still opens once flags or kinds have been added. docs/trace-format.md has the keys.
#pragma once

#include "bio/inspect.h"

#define RECORD_VERSION 2 // a change to these structures needs a new one, and a migration
#define NO_BLOCK       (~0U)
#define MAX_NAME       63 // the longest name that a number may have

struct record_header {
  char magic[4];
  uint version;
  uint nbuf, nhash, count, text_size;
  uint64 lost;
  uint64 timebase;              // ticks in a second, or 0 if time is counted in events
  uint buffer_size, event_size; // so that the reader notices a change of layout
};

enum disk_op { OP_NONE, OP_READ, OP_WRITE, OP_FLUSH };

struct event {
  uint64 time; // never 0
  char name[16];
  char sleeper[16]; // EV_SLEEP and EV_WAKE
  int pid;
  uchar kind, hart, in_interrupt;
  uchar waits_for, op, call; // these and `place` number their names from 1; 0 is none
  ushort place;
  uint dev, blkno; // NODEV and NO_BLOCK for none
  union {
    int count; // EV_REQUEST: of blocks
    int sleeper_pid;
  };
  struct bufinfo after; // index is BUF_NONE if the event changes no buffer
};

static inline struct record_header new_record(uint nbuf, uint nhash, uint64 timebase,
                                              uint text_size)
{
  return (struct record_header){.magic = {'b', '6', 'e', 'v'},
                                .version = RECORD_VERSION,
                                .nbuf = nbuf,
                                .nhash = nhash,
                                .text_size = text_size,
                                .timebase = timebase,
                                .buffer_size = sizeof(struct bufinfo),
                                .event_size = sizeof(struct event)};
}

// Gives `add` the text that every record has.
static inline void name_the_numbers(void (*add)(const char *key, const char *value))
{
  static const char *const flags[] = {BUF_FLAG_NAMES};
  static const char *const kinds[] = {
      [EV_TOUCH] = "touch",
      [EV_CASE1] = "case1",
      [EV_CASE2] = "case2",
      [EV_CASE3] = "case3",
      [EV_CASE4] = "case4",
      [EV_CASE5] = "case5",
      [EV_RELEASE_HEAD] = "release_head",
      [EV_RELEASE_TAIL] = "release_tail",
      [EV_RELEASE_KEPT] = "release_kept",
      [EV_RELEASE_LOCKED] = "release_locked",
      [EV_DELAY] = "delay",
      [EV_PIN] = "pin",
      [EV_UNPIN] = "unpin",
      [EV_FORGET] = "forget",
      [EV_LOSE] = "lose",
      [EV_AHEAD_HIT] = "ahead_hit",
      [EV_QUEUE] = "queue",
      [EV_REQUEST] = "request",
      [EV_DONE] = "done",
      [EV_SLEEP] = "sleep",
      [EV_WAKE] = "wake",
  };
  static const char *const waits[] = {
      [WAITS_FOR_ANY] = "any", [WAITS_FOR_BUFFER] = "buffer", [WAITS_FOR_DISK] = "disk"};
  static const char *const ops[] = {
      [OP_READ] = "read", [OP_WRITE] = "write", [OP_FLUSH] = "flush"};

  for (uint bit = 0; bit < LENGTH(flags); bit++)
    add("flag", flags[bit]);
  for (uint kind = 0; kind < LENGTH(kinds); kind++)
    add("kind", kinds[kind] ? kinds[kind] : "unnamed");
  for (uint wait = 1; wait < LENGTH(waits); wait++)
    add("waits_for", waits[wait]);
  for (uint op = 1; op < LENGTH(ops); op++)
    add("op", ops[op]);
  add("lists", blist_names);
}

// A touch says only that a buffer is about to change. The case of getblk just before it,
// or the transfer just after it, says why, and one event serves for both. True if `open`,
// the last event about the same buffer, now stands for this note too.
static inline bool joins(struct event *open, enum event_kind kind, int pid, uint dev,
                         uint blkno)
{
  if (kind == EV_TOUCH)
    return (open->kind >= EV_CASE1 && open->kind <= EV_CASE3) || open->kind == EV_FORGET;
  if (kind != EV_QUEUE || open->kind != EV_TOUCH || open->pid != pid)
    return false;
  open->kind = kind;
  open->dev = dev;
  open->blkno = blkno;
  return true;
}
