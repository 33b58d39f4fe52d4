#include "arch/cpu.h"
#include "arch/layout.h"
#include "dev/virtio.h"
#include "lib/string.h"
#include "mm/page.h"

enum { HAS_NEXT = 1, DEVICE_WRITES = 2 };
#define NO_TAIL 0xffff

// Both transports accept the layout that the legacy one demands:
//
//   | descriptors | available ring | padding to VIRTQ_ALIGN | used ring |
bool virtq_init(struct virtq *queue, uint size)
{
  assert(size > 0 && (size & (size - 1)) == 0);
  size_t available = size * sizeof *queue->descriptors;
  size_t padding = available + sizeof *queue->available + (size + 1) * sizeof(uint16);
  size_t used = DIV_ROUND_UP(padding, VIRTQ_ALIGN) * VIRTQ_ALIGN;
  size_t end = used + sizeof *queue->used + (size + 1) * sizeof *queue->used->ring;

  char *memory = alloc_forever(end); // more than a page, so it starts one
  if (!memory)
    return false;
  *queue = (struct virtq){
      .size = size,
      .descriptors = memset(memory, 0, end),
      .available = (void *)(memory + available),
      .used = (void *)(memory + used),
  };
  return true;
}

void virtq_reset(struct virtq *queue)
{
  queue->free_head = queue->offered = queue->taken = 0;
  queue->nfree = queue->size;
  for (uint i = 0; i < queue->size; i++)
    queue->descriptors[i].next = i + 1;
  queue->available->index = queue->available->ring[queue->size] = 0;
  queue->used->flags = queue->used->index = 0;
}

// A chain is cut from the front of the free descriptors, so it is linked already.
uint virtq_begin(struct virtq *queue)
{
  queue->tail = NO_TAIL;
  return queue->free_head;
}

void virtq_append(struct virtq *queue, const volatile void *piece, uint length,
                  bool device_writes)
{
  volatile struct virtq_descriptor *table = queue->descriptors;

  assert(queue->nfree > 0);
  if (queue->tail != NO_TAIL)
    table[queue->tail].flags |= HAS_NEXT;
  queue->tail = queue->free_head;
  queue->free_head = table[queue->tail].next;
  queue->nfree--;
  table[queue->tail].address = physical(piece);
  table[queue->tail].length = length;
  table[queue->tail].flags = device_writes ? DEVICE_WRITES : 0;
}

void virtq_offer(struct virtq *queue, uint chain)
{
  queue->available->ring[queue->offered++ % queue->size] = chain;
}

void virtq_publish(struct virtq *queue)
{
  fence();
  queue->available->index = queue->offered;
}

int virtq_take(struct virtq *queue)
{
  volatile struct virtq_descriptor *table = queue->descriptors;

  if (queue->taken == queue->used->index)
    return -1;
  fence();
  uint chain = queue->used->ring[queue->taken++ % queue->size].head, last = chain;
  assert(chain < queue->size);
  for (queue->nfree++; table[last].flags & HAS_NEXT; queue->nfree++)
    last = table[last].next;
  table[last].next = queue->free_head;
  queue->free_head = chain;
  return (int)chain;
}

bool virtq_interrupt_after(struct virtq *queue, uint count)
{
  assert(count > 0);
  queue->available->ring[queue->size] = queue->taken + count - 1;
  fence();
  return (uint16)(queue->used->index - queue->taken) < count;
}
