#include "dev/virtio.h"
#include "arch/layout.h"
#include "arch/mmio.h"

enum {
  MAGIC = 0x00,
  VERSION = 0x04,
  DEVICE_ID = 0x08,
  DEVICE_FEATURES = 0x10,
  DEVICE_FEATURES_WORD = 0x14,
  DRIVER_FEATURES = 0x20,
  DRIVER_FEATURES_WORD = 0x24,
  LEGACY_PAGE_SIZE = 0x28,
  QUEUE_SELECT = 0x30,
  QUEUE_SIZE_MAX = 0x34,
  QUEUE_SIZE = 0x38,
  LEGACY_QUEUE_ALIGN = 0x3c,
  LEGACY_QUEUE_PAGE = 0x40,
  QUEUE_READY = 0x44,
  QUEUE_NOTIFY = 0x50,
  INTERRUPT_STATUS = 0x60,
  INTERRUPT_ACK = 0x64,
  STATUS = 0x70,
  QUEUE_DESCRIPTORS = 0x80,
  QUEUE_AVAILABLE = 0x90,
  QUEUE_USED = 0xa0,
  CONFIG = 0x100,
};

enum { ACKNOWLEDGE = 1, DRIVER = 2, DRIVER_OK = 4, FEATURES_OK = 8, FAILED = 128 };

#define MAGIC_VALUE       0x74726976 // "virt"
#define KNOWN_INTERRUPTS  3          // an answer; a change of settings
#define FEATURE_EVENT_IDX (1UL << 29)
#define FEATURE_VERSION_1 (1UL << 32)
#define FEATURE_PLATFORM  (1UL << 33) // no work: nothing translates a device's addresses

uint virtio_device_id(uint64 registers)
{
  return mmio_read(registers + MAGIC) == MAGIC_VALUE ? mmio_read(registers + DEVICE_ID)
                                                     : 0;
}

uint virtio_version(uint64 registers)
{
  return mmio_read(registers + VERSION);
}

static bool is_legacy(uint64 registers)
{
  return virtio_version(registers) == VIRTIO_LEGACY;
}

static void add_status(uint64 registers, uint32 bit)
{
  mmio_write(registers + STATUS, mmio_read(registers + STATUS) | bit);
}

void virtio_stop(uint64 registers)
{
  mmio_write(registers + STATUS, 0);
  while (mmio_read(registers + STATUS) != 0)
    ; // until then it may still use the queue
}

static uint64 agree_features(uint64 registers, uint64 wanted, int words)
{
  uint64 agreed = 0;
  for (int word = 0; word < words; word++) {
    mmio_write(registers + DEVICE_FEATURES_WORD, word);
    uint32 bits = mmio_read(registers + DEVICE_FEATURES) & wanted >> 32 * word;
    mmio_write(registers + DRIVER_FEATURES_WORD, word);
    mmio_write(registers + DRIVER_FEATURES, bits);
    agreed |= (uint64)bits << 32 * word;
  }
  return agreed;
}

bool virtio_negotiate(uint64 registers, uint64 *features)
{
  uint64 wanted = *features | FEATURE_EVENT_IDX | FEATURE_VERSION_1 | FEATURE_PLATFORM;
  bool legacy = is_legacy(registers);

  add_status(registers, ACKNOWLEDGE);
  add_status(registers, DRIVER);
  *features = agree_features(registers, wanted, legacy ? 1 : 2);
  if (legacy)
    return true; // it has no way to object
  add_status(registers, FEATURES_OK);
  return mmio_read(registers + STATUS) & FEATURES_OK;
}

uint virtio_queue_limit(uint64 registers)
{
  mmio_write(registers + QUEUE_SELECT, 0);
  return mmio_read(registers + QUEUE_SIZE_MAX);
}

uint32 virtio_config32(uint64 registers, uint offset)
{
  return mmio_read(registers + CONFIG + offset);
}

// The setting may change between its halves, so read until two readings agree.
uint64 virtio_config64(uint64 registers, uint offset)
{
  uint64 value = 0, before;
  do {
    before = value;
    value = virtio_config32(registers, offset);
    value |= (uint64)virtio_config32(registers, offset + 4) << 32;
  } while (value != before);
  return value;
}

static void set_address(uint64 registers, uint offset, const volatile void *memory)
{
  mmio_write(registers + offset, (uint32)physical(memory));
  mmio_write(registers + offset + 4, physical(memory) >> 32);
}

void virtio_start(uint64 registers, struct virtq *queue)
{
  virtq_reset(queue);
  mmio_write(registers + QUEUE_SELECT, 0);
  mmio_write(registers + QUEUE_SIZE, queue->size);
  if (is_legacy(registers)) {
    mmio_write(registers + LEGACY_PAGE_SIZE, VIRTQ_ALIGN);
    mmio_write(registers + LEGACY_QUEUE_ALIGN, VIRTQ_ALIGN);
    mmio_write(registers + LEGACY_QUEUE_PAGE, physical(queue->descriptors) / VIRTQ_ALIGN);
  } else {
    set_address(registers, QUEUE_DESCRIPTORS, queue->descriptors);
    set_address(registers, QUEUE_AVAILABLE, queue->available);
    set_address(registers, QUEUE_USED, queue->used);
    mmio_write(registers + QUEUE_READY, 1);
  }
  add_status(registers, DRIVER_OK);
}

void virtio_give_up(uint64 registers)
{
  add_status(registers, FAILED);
}

void virtio_notify(uint64 registers)
{
  mmio_write(registers + QUEUE_NOTIFY, 0);
}

void virtio_acknowledge(uint64 registers)
{
  uint32 pending = mmio_read(registers + INTERRUPT_STATUS);
  mmio_write(registers + INTERRUPT_ACK, pending & KNOWN_INTERRUPTS);
}
