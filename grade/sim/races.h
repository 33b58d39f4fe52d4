// A data race detector: two threads may touch the same bytes, with at least one writing,
// only if a lock, a transfer or an atomic variable orders them. It need not be told which
// lock guards what, so it also serves a cache that has many.
#pragma once

#include "sim.h"

// If set, it is told of each load and store of shared memory. For an exercise's own
// rules.
extern void (*access_watcher)(const void *address, bool write);

// The same, for each lock that is taken and each variable that is changed atomically,
// which the first does not hear of; and for each call, just before a process makes it.
extern void (*sync_watcher)(const void *address);
extern void (*call_watcher)(void);

// Set while the simulator itself calls the cache to look at it, which must leave no
// trace.
extern bool only_looking;

// With `one_schedule`, it finds every race in the schedule that is run. Without, it finds
// at least one in some schedule, if all are tried, and needs far less memory for that.
void races_reset(bool one_schedule);

void races_resume(void); // the running thread has just been chosen
void races_pause(void);  // ... or has just paused
void races_access(const void *address, size_t size, bool write, bool atomic);

// The running thread hands on what it has done, or takes up what others have. The channel
// is the address of a lock, of a transfer's buffer or of an atomic variable.
void races_send(const void *channel);
void races_receive(const void *channel);

void races_state(void); // see keep.h
