// The virtio block driver. Disks are numbered from ROOTDEV, in the order of their slots.
#pragma once

#include "lib/list.h"

// Finds the disks. Their requests and interrupts will be added to these counters.
struct bstat;
void disk_init(struct bstat *counters);

// How many blocks of BSIZE the disk has: 0 if there is no such disk.
uint disk_blocks(uint dev);
bool disk_read_only(uint dev);

// Starts the requests, and never sleeps. A request is a buffer, listed by its `io` link,
// and those `merged` to it. Later, from an interrupt, iodone is called once for each
// buffer, in no particular order.
void strategy(uint dev, struct list *requests);

// Call at each tick, from the timer interrupt.
void disk_tick(uint dev);

// How often the disk has let the longest deadline pass. Reads then fail, but writes and
// barriers stay with the driver, so whoever waits for those should give up by itself.
uint disk_timeouts(uint dev);
