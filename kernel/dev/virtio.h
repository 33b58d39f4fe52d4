// A virtio device on the memory-mapped transport, legacy or modern, with one split
// virtqueue. The caller does the locking. Reference: Virtual I/O Device (VIRTIO) 1.1.
#pragma once

#include "lib/base.h"

#define VIRTQ_ALIGN 4096 // of the descriptors and the used ring, for the legacy transport

struct virtq_descriptor {
  uint64 address;
  uint32 length;
  uint16 flags;
  uint16 next;
};

// Each ring has an entry for each descriptor.
struct virtq_available {
  uint16 flags, index;
  uint16 ring[]; // after its end comes the used index at which to interrupt
};

struct virtq_used {
  uint16 flags, index;
  struct {
    uint32 head, length;
  } ring[];
};

struct virtq {
  uint size; // a power of two, so that the indexes may wrap around

  // Shared with the device.
  volatile struct virtq_descriptor *descriptors;
  volatile struct virtq_available *available;
  volatile struct virtq_used *used;

  uint16 free_head, nfree; // unused descriptors, linked by `next`
  uint16 tail;             // of the chain being built
  uint16 offered;          // chains given to the device
  uint16 taken;            // ... and taken back
};

// virtio.c: the registers. A device is brought up by stop, negotiate and start.
enum { VIRTIO_BLOCK_DEVICE = 2 };
enum { VIRTIO_LEGACY = 1, VIRTIO_MODERN = 2 };
uint virtio_device_id(uint64 registers);
uint virtio_version(uint64 registers);

// Resets the device. It may answer requests while it stops, and forgets the others.
void virtio_stop(uint64 registers);

// Narrows *features to those that the device offers. False if it cannot do with them.
bool virtio_negotiate(uint64 registers, uint64 *features);

// After negotiating: the most entries that the queue may have; the device's settings.
uint virtio_queue_limit(uint64 registers);
uint32 virtio_config32(uint64 registers, uint offset);
uint64 virtio_config64(uint64 registers, uint offset);

void virtio_start(uint64 registers, struct virtq *queue); // which it empties first
void virtio_give_up(uint64 registers);

void virtio_notify(uint64 registers);
void virtio_acknowledge(uint64 registers);

// virtqueue.c: the rings. False if there is no memory for them.
bool virtq_init(struct virtq *queue, uint size);
void virtq_reset(struct virtq *queue);

// A request is a chain of pieces of memory: begin, append each piece, offer. The caller
// checks nfree first. A chain is known by the number that virtq_begin returns. The device
// sees nothing until virtq_publish.
uint virtq_begin(struct virtq *queue);
void virtq_append(struct virtq *queue, const volatile void *piece, uint length,
                  bool device_writes);
void virtq_offer(struct virtq *queue, uint chain);
void virtq_publish(struct virtq *queue);

// Takes back a chain that the device has finished. -1 if there is none.
int virtq_take(struct virtq *queue);

// Asks for one interrupt, when `count` more chains have finished. False if they have
// already, in which case there may be none. A device that cannot count interrupts for
// each chain.
bool virtq_interrupt_after(struct virtq *queue, uint count);
