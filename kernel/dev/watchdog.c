// What a disk does with time. No deadline can tell a slow disk from a dead one, so none
// ever drops a write: at worst it fails those who wait, and the write is sent again.
#include "dev/drive.h"
#include "param.h"

// Ticks without an answer before a reset. Each reset doubles them, up to the most.
#define FIRST_PATIENCE (5 * TICK_HZ)
#define MOST_PATIENCE  (30 * TICK_HZ)

// Ticks before the second try of a write that failed, and before the third.
#define FIRST_REST (1 * TICK_HZ)
#define LAST_REST  (3 * TICK_HZ)
_Static_assert(LAST_REST < REST_SLOTS, "a rest must end before its slot comes round");

void watchdog_init(struct drive *drive)
{
  drive->patience = FIRST_PATIENCE;
  for (int slot = 0; slot < REST_SLOTS; slot++)
    list_init(&drive->resting[slot]);
}

// The cache tries a failed write again as soon as it can. A pause lets the fault pass.
bool watchdog_hold_back(struct drive *drive, struct buf *first)
{
  uint failures = 0;

  for (const struct buf *bp = first; bp && !(bp->flags & B_READ); bp = bp->merged)
    failures = MAX(failures, bp->failures);
  if (failures == 0)
    return false;
  uint until = drive->ticks + (failures == 1 ? FIRST_REST : LAST_REST);
  list_push_tail(&drive->resting[until % REST_SLOTS], &first->io);
  return true;
}

// What the disk has forgotten goes to the back of the line, so that every request is sent
// in its turn. After a timeout the reads are given up instead.
static void take_back(struct drive *drive, bool timed_out, struct answers *answers)
{
  for (struct request *r = drive->requests; r < drive->requests + drive->queue.size;
       r++) {
    if (!r->first)
      continue;
    struct buf *first = drive_retire(drive, r);
    bool fails = timed_out && (first->flags & B_READ);
    list_push_tail(fails ? &answers->failed : &drive->waiting, &first->io);
  }
  drive->bounce.user = NULL;
}

static void reset(struct drive *drive, struct answers *answers)
{
  virtio_stop(drive->registers);
  bool answered = drive_collect(drive, answers); // QEMU finishes its work as it stops
  bool timed_out = !answered && drive->patience == MOST_PATIENCE;

  printf("disk %ld: no answer for %d seconds; reset, %s\n", drive - drives,
         drive->patience / TICK_HZ,
         answered    ? "and it was only slow"
         : timed_out ? "failing those who wait, and keeping the writes"
                     : "retrying");
  take_back(drive, timed_out, answers);
  __atomic_add_fetch(&drive->timeouts, timed_out, __ATOMIC_RELAXED);
  drive->patience = MIN(2 * drive->patience, MOST_PATIENCE);
  drive->silence = 0;
  drive_restart(drive);
}

void disk_tick(uint dev)
{
  struct drive *drive = &drives[dev];
  struct answers answers = NO_ANSWERS(answers);

  acquire(&drive->lock);
  list_splice(drive->waiting.prev, &drive->resting[++drive->ticks % REST_SLOTS]);
  drive_collect(drive, &answers); // a slow batch has answers before it interrupts
  if (drive->in_flight && ++drive->silence > drive->patience)
    reset(drive, &answers);
  drive_serve(drive, &answers);
  release(&drive->lock);
  drive_finish(&answers);
}

uint disk_timeouts(uint dev)
{
  return __atomic_load_n(&drives[dev].timeouts, __ATOMIC_RELAXED);
}
