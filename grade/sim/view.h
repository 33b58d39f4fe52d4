// The cache's state, in the book's terms. Only view.c knows how the cache stores it.
#pragma once

#include "script.h"

// Buffers go by their index in the pool.
struct order {
  int count;
  ushort *buffers;
};

struct snapshot {
  int nbuf, nhash;
  struct buffer_state {
    uint flags;
    struct block block;
    int queue;   // the hash queue that it is on, or -1
    bool listed; // on the free list
    bool aside;  // not busy, and yet not free: it has shared holders, or no memory
  } buffers[MAX_POOL];
  struct order free;
  struct order queues[MAX_POOL];
  ushort free_places[MAX_POOL], queue_places[MAX_POOL]; // what those point to
};

// Makes the pool and puts it in the script's start state. Buffer i is the script's i-th.
void view_install(const struct script *script);

// Returns NULL, or what is wrong with the lists; the snapshot then has what could be
// read.
const char *view_take(struct snapshot *snapshot);

// Only what a rule may ask about the last step's snapshot: its buffers and its free list.
void snapshot_state(struct snapshot *snapshot);

int view_count(void); // of headers: a design may have spare ones after the script's
struct buf *view_buffer(int index);
int view_index(const void *address); // of the header that holds this address, or -1
struct block view_block(int index);
uint view_flags(int index);
int view_home_queue(struct block block);
bool view_overlap(int one, int other); // of their data
bool view_is_lost(struct block block);
uint view_last_serial(void); // of the delayed writes
void view_skip_serials(uint count);
bool view_set_knob(int knob, int value); // false if bctl refuses

// The mark that tells brelse of a sleeper on this channel, if it has one that is not set.
const char *view_unset_mark(const void *channel);

// For the race detector: a name for any address.
const char *view_field_name(const void *address);
