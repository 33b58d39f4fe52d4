// Making work last. Each disk has a thread that does its commits, and others only ask.
// So those who ask at the same time share one commit, and they can stop waiting for it
// without stopping it.
#pragma once

#include "fs/volume.h"

// Starts those threads, and `update`, which asks for a commit of work that has grown old.
void commit_start(void);

// Given an inode's number, a commit promises its result only of the one file.
#define ALL_FILES 0

// Asks for a commit that has not yet begun, and returns its number. For a disk that is
// not mounted, it writes what was written to it as a file. Hold journal_lock.
uint64 commit_ask(struct volume *vol, enum sync_kind kind, uint inum);

// These ask, and wait. -EIO if anything could not be written, or if the disk has stopped
// answering; -EINTR if the caller is killed. SHUT_DOWN waits as long as it takes.
int sync_volume(struct volume *vol, enum sync_kind kind, uint inum);
int sync_volumes(enum sync_kind kind);
void start_syncing_volumes(void); // which does not wait
