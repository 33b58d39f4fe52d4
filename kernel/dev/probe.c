// Finding the disks. Every size and limit is the device's to say: QEMU's change with its
// version and its options.
#include "arch/machine.h"
#include "arch/plic.h"
#include "dev/drive.h"
#include "lib/string.h"
#include "mm/page.h"
#include "param.h"

enum {
  HAS_SEGMENT_SIZE = 1 << 1,
  HAS_MAX_SEGMENTS = 1 << 2,
  IS_READ_ONLY = 1 << 5,
  HAS_SECTOR_SIZE = 1 << 6,
  HAS_CACHE = 1 << 9,
  FEATURES =
      HAS_SEGMENT_SIZE | HAS_MAX_SEGMENTS | IS_READ_ONLY | HAS_SECTOR_SIZE | HAS_CACHE,
};

// Offsets of the device's settings.
enum { CAPACITY = 0, SEGMENT_SIZE = 8, MAX_SEGMENTS = 12, SECTOR_SIZE = 20 };

#define LEAST_QUEUE   16
#define MOST_QUEUE    1024 // a longer one would only cost memory
#define LARGEST_BLOCK 8192 // of any design of the cache

struct drive drives[NDEV];
struct bstat *disk_counters;

#define refuse(slot, why, ...)                                                           \
  (printf("bio6: ignoring the disk in slot %d: " why "\n", slot, __VA_ARGS__), false)

static uint size_queue(uint limit)
{
  uint size = MOST_QUEUE;
  while (size > limit)
    size /= 2;
  return size;
}

static bool read_settings(struct drive *drive, int slot, uint64 features)
{
  uint64 at = drive->registers, bytes = virtio_config64(at, CAPACITY) * SECTOR_UNIT;
  uint sector =
      features & HAS_SECTOR_SIZE ? virtio_config32(at, SECTOR_SIZE) : SECTOR_UNIT;
  uint segments = features & HAS_MAX_SEGMENTS ? virtio_config32(at, MAX_SEGMENTS) : ~0U;
  uint segment = features & HAS_SEGMENT_SIZE ? virtio_config32(at, SEGMENT_SIZE) : 0;

  if (sector < SECTOR_UNIT || (sector & (sector - 1)))
    return refuse(slot, "its block size is %u, not a power of two from 512 up", sector);
  if (segment > 0 && segment < MAX(sector, LARGEST_BLOCK))
    return refuse(slot, "its segments hold %u bytes, and must hold %u", segment,
                  MAX(sector, LARGEST_BLOCK));
  if (bytes < MAX(sector, BSIZE))
    return refuse(slot, "it has %lu bytes, which is less than a block", bytes);

  drive->sector_size = sector;
  drive->max_segments = MAX(segments, 1);
  drive->read_only = features & IS_READ_ONLY;
  drive->has_cache = features & HAS_CACHE;
  // Each block costs a few bits of memory, so only so much of a huge disk is used.
  bytes = MIN(bytes, MIN(machine.memory_size / 8, 1U << 31) * BSIZE);
  drive->blocks = (bytes - bytes % sector) / BSIZE;
  return true;
}

static bool make_queue(struct drive *drive, int slot)
{
  uint limit = virtio_queue_limit(drive->registers), size = size_queue(limit);
  if (size < LEAST_QUEUE)
    return refuse(slot, "its queue has %u entries, and needs %d", limit, LEAST_QUEUE);

  drive->requests = alloc_forever(size * sizeof(struct request));
  drive->bounce.sector = alloc_forever(drive->sector_size);
  if (!drive->requests || !drive->bounce.sector || !virtq_init(&drive->queue, size))
    return refuse(slot, "too little memory for a queue of %u and a block of %u", size,
                  drive->sector_size);
  memset(drive->requests, 0, size * sizeof(struct request));
  drive->max_segments = MIN(drive->max_segments, size - FRAMING);
  return true;
}

static bool set_up(struct drive *drive, int slot)
{
  uint64 features = FEATURES;

  virtio_stop(drive->registers);
  if (!virtio_negotiate(drive->registers, &features))
    return refuse(slot, "it will not work with the features 0x%lx", features);
  return read_settings(drive, slot, features) && make_queue(drive, slot);
}

static bool attach(struct drive *drive, int slot)
{
  uint64 registers = machine.slots[slot].address;
  uint version = virtio_version(registers);
  if (version != VIRTIO_LEGACY && version != VIRTIO_MODERN)
    return refuse(slot, "its transport is version %u, not 1 or 2", version);

  *drive = (struct drive){.lock = {.name = "disk"},
                          .registers = registers,
                          .waiting = LIST_INIT(drive->waiting)};
  if (!set_up(drive, slot)) {
    virtio_give_up(registers);
    drive->blocks = 0;
    return false;
  }
  watchdog_init(drive);
  virtio_start(registers, &drive->queue);
  plic_attach(machine.slots[slot].irq, 1, drive_interrupt, drive);
  return true;
}

// If the device will not start, it stays silent, and so will be reset again.
void drive_restart(struct drive *drive)
{
  if (virtio_negotiate(drive->registers, &(uint64){FEATURES}))
    virtio_start(drive->registers, &drive->queue);
  else
    virtq_reset(&drive->queue);
}

void disk_init(struct bstat *counters)
{
  struct drive *next = &drives[ROOTDEV];

  disk_counters = counters;
  for (int slot = 0; slot < machine.nslots; slot++)
    if (virtio_device_id(machine.slots[slot].address) == VIRTIO_BLOCK_DEVICE)
      next += attach(next, slot);
}

uint disk_blocks(uint dev)
{
  return dev < NDEV ? drives[dev].blocks : 0;
}

bool disk_read_only(uint dev)
{
  return drives[dev].read_only;
}
