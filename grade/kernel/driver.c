// The driver under load. These need a pool of a few thousand buffers.
#include "dev/drive.h"
#include "grade/kernel/rig/rig.h"

#define QUEUE_ROOM (drives[DEV].queue.size / (1 + FRAMING)) // requests of one block
#define LONG_BATCH 1324 // blocks: more than the longest virtqueue has descriptors
#define FLOOD      (2 * QUEUE_ROOM + 50)

// No two are neighbours, so each is a request.
static uint scattered(uint n)
{
  return 2 * n + 1;
}

// On one hart with interrupts off, the driver cannot learn that any of these has ended.
static void write_unanswered(uint count)
{
  interrupts_off();
  sleep_forbidden = true;
  for (uint n = 0; n < count; n++)
    bawrite(change(getblk(DEV, scattered(n))));
  sleep_forbidden = false;
  expect(counted(intr_releases), 0);
}

static void check_written(uint count)
{
  interrupts_on();
  expect(bflush(DEV), 0);
  expect(counted(write_requests), count);
  binval(DEV);
  for (uint n = 0; n < count; n++)
    assert(is_changed(bread(DEV, scattered(n))));
}

TEST(many_requests_are_in_flight_at_once)
{
  write_unanswered(QUEUE_ROOM);
  expect(counted(write_requests), QUEUE_ROOM);
  check_written(QUEUE_ROOM);
}

TEST(a_full_virtqueue_makes_requests_wait_but_not_callers)
{
  write_unanswered(FLOOD);
  expect(counted(write_requests), QUEUE_ROOM);
  check_written(FLOOD);
}

TEST(one_batch_may_be_larger_than_the_virtqueue)
{
  static uint ahead[LONG_BATCH];

  assert(LONG_BATCH > drives[DEV].queue.size);
  for (uint n = 0; n < LENGTH(ahead); n++)
    ahead[n] = n + 1;
  assert(is_original(breada(DEV, 0, ahead, LENGTH(ahead))));
  for (uint n = 0; n < LENGTH(ahead); n++)
    assert(is_original(bread(DEV, ahead[n])));
  expect(counted(read_requests),
         DIV_ROUND_UP(LENGTH(ahead) + 1, bctl(BCTL_MERGE, BCTL_GET)));
}

TEST(one_interrupt_serves_a_batch)
{
  for (uint n = 0; n < 24; n++)
    delay_write(scattered(n));
  expect(bflush(DEV), 0);
  expect(counted(write_requests), 24);
  expect(doorbells, 1);
  assert(counted(interrupts) <= 2); // QEMU always announces a disk's very first answer
}
