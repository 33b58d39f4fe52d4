// The inside of the disk driver.
//
//   probe.c     finds the disks, and asks each what it can take
//   disk.c      sends requests, and takes the answers
//   bounce.c    moves blocks that are smaller than the disk's sectors
//   watchdog.c  notices a disk that has stopped answering, and spaces out retries
//
// A request goes from `waiting` to the virtqueue, and from there to iodone. The drive's
// lock guards all of struct drive, and is let go before iodone is called.
#pragma once

#include "arch/spinlock.h"
#include "bstat.h"
#include "dev/buf.h"
#include "dev/disk.h"
#include "dev/virtio.h"
#include "fs.h"

#define SECTOR_UNIT                                                                      \
  512 // what the protocol counts in, whatever size the disk's sectors are
#define REST_SLOTS 32
#define FRAMING    2 // descriptors of a request besides its data: header and status

struct request {
  struct {
    uint32 type, reserved;
    uint64 sector;
  } header;
  volatile uchar status;
  struct buf *first; // NULL unless the request is in flight
};

extern struct drive {
  struct spinlock lock;

  // These do not change after boot.
  uint64 registers;
  uint blocks;
  uint sector_size;  // in bytes: the least that it transfers
  uint max_segments; // pieces of data in one request
  bool read_only;
  bool has_cache; // that a barrier must flush

  struct virtq queue;
  struct request *requests; // by chain number
  struct list waiting;      // for room in the virtqueue
  uint in_flight;
  uint awaited; // those of them that a process sleeps for

  struct bounce {
    uchar *sector;
    struct buf *user; // the one request that it serves, or NULL
    bool changed;     // it has that request's data, and must be written back
  } bounce;

  uint ticks;
  struct list
      resting[REST_SLOTS]; // writes that have failed, by the tick of their next try
  uint silence;            // ticks since the last answer
  uint patience;           // how many of them call for a reset
  uint timeouts;           // read without the lock
} drives[NDEV];

// Counting needs no lock.
extern struct bstat *disk_counters;
#define disk_count(counter, n)                                                           \
  __atomic_fetch_add(&disk_counters->counter, n, __ATOMIC_RELAXED)

// Requests that have ended, on their way to iodone.
struct answers {
  struct list done, failed;
};
#define NO_ANSWERS(answers)                                                              \
  {                                                                                      \
    LIST_INIT((answers).done), LIST_INIT((answers).failed)                               \
  }

static inline uint64 byte_offset(const struct buf *bp)
{
  return (uint64)bp->blkno * bp->size;
}

// Every function from here on needs the drive's lock, unless it says otherwise.

// probe.c: starts a stopped device again, with an empty queue.
void drive_restart(struct drive *drive);

// disk.c. Collecting takes the answers that have come, and says if there were any.
// Serving also sends what then fits, and books the next interrupt.
bool drive_collect(struct drive *drive, struct answers *answers);
void drive_serve(struct drive *drive, struct answers *answers);
struct buf *drive_retire(struct drive *drive, struct request *request);
void drive_finish(struct answers *answers); // without the lock
void drive_interrupt(void *argument);       // without the lock

// watchdog.c. True if it has taken a new request, to put it in line later.
bool watchdog_hold_back(struct drive *drive, struct buf *first);
void watchdog_init(struct drive *drive);

// bounce.c
uint bounce_room(const struct drive *drive, const struct buf *first);
bool bounce_step(struct drive *drive);
