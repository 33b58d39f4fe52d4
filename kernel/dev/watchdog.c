// Noticing a disk that has stopped answering.
#include "dev/drive.h"
#include "param.h"

#define PATIENCE (5 * TICK_HZ) // without an answer, before a reset
#define RETRIES  2             // after resets, before the requests fail

// Resets a silent disk, and either sends its requests again or moves them to `abandoned`.
static void recover(struct drive *drive, struct list *abandoned)
{
  virtio_stop(drive->registers);
  bool retry = drive_restart(drive) && drive->resets++ < RETRIES;

  for (struct request *r = drive->requests; r < drive->requests + drive->queue.size; r++)
    if (r->first)
      list_push_head(&drive->waiting, &drive_retire(drive, r)->io);
  drive->bounce.user = NULL;
  printf("disk %ld: no answer for %d seconds; reset, %s\n", drive - drives,
         PATIENCE / TICK_HZ, retry ? "retrying" : "giving up on its requests");
  drive->silence = 0;
  if (retry) {
    drive_start_waiting(drive);
  } else {
    drive->resets = 0;
    list_splice(abandoned, &drive->waiting);
  }
}

void disk_watchdog(void)
{
  for (struct drive *drive = &drives[ROOTDEV]; disk_blocks(drive - drives); drive++) {
    struct list abandoned = LIST_INIT(abandoned);
    drive_poll(drive); // a slow batch is still making progress
    acquire(&drive->lock);
    if (drive->in_flight && ++drive->silence > PATIENCE)
      recover(drive, &abandoned);
    release(&drive->lock);
    drive_finish(&abandoned, -ETIMEDOUT);
  }
}
