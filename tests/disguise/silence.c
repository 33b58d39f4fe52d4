// A disk that does not answer, which QEMU cannot make: it finishes its work when reset.
// A silent disk is shown no request, and its clock stands still, so that no test depends
// on time. Keys drive it:
//
//   Ctrl-F  disk 2 falls silent
//   Ctrl-E  its clock races, up to the next timeout
//   Ctrl-G  it listens again
#include "dev/console.h"
#include "dev/drive.h"

#define SILENT_DISK 2

bool __real_special_key(int key);
void __real_virtq_publish(struct virtq *queue);
void __real_disk_tick(uint dev);

static struct drive *const drive = &drives[SILENT_DISK];
static volatile bool silent, racing;

bool __wrap_special_key(int key)
{
  if (key < CTRL('E') || key > CTRL('G'))
    return __real_special_key(key);
  acquire(&drive->lock);
  silent = key != CTRL('G');
  racing = key == CTRL('E');
  if (!silent) {
    __real_virtq_publish(&drive->queue);
    virtio_notify(drive->registers);
  }
  release(&drive->lock);
  return true;
}

void __wrap_virtq_publish(struct virtq *queue)
{
  if (!silent || queue != &drive->queue)
    __real_virtq_publish(queue);
}

void __wrap_disk_tick(uint dev)
{
  uint timeouts = disk_timeouts(dev);

  if (dev != SILENT_DISK || !silent)
    __real_disk_tick(dev);
  while (dev == SILENT_DISK && racing && drive->in_flight) {
    __real_disk_tick(dev);
    racing = disk_timeouts(dev) == timeouts;
  }
}
