// What driver.c and standins.c share.
#pragma once

#include "../sim/kernel.h"

#define TRACE_DEV 1

// What the disk has done. The cache's own counters are never consulted.
extern uint64 disk_reads, disk_writes; // blocks
extern uint64 disk_requests;
extern volatile uint
    disk_changes; // writes that changed a block, and so cannot go on for ever

// Ends every transfer that has been started, as the disk's interrupt would.
void disk_interrupt(void);

// Does the buffer hold what was last written to this block, or else what the disk has?
bool has_contents(const struct buf *bp, uint blkno);

// From now on the disk keeps what is written, and each write ends as soon as it starts.
// The cache's thread starts, and the clock stands still.
void allow_writes(uint disk_size);

// Gives the buffer's block new contents, which differ for each reference.
void change_contents(struct buf *bp, uint reference);

// Has the latest change to every block been written?
bool disk_is_up_to_date(void);

// If the cache's thread has been woken, runs it until it sleeps again.
void yield_to_cache_thread(void);

// Ends the replay. The text completes a sentence that begins "the cache".
_Noreturn void fail(const char *format, ...) __attribute__((format(__printf__, 1, 2)));
