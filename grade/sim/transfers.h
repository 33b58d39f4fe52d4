// The disk. It finishes its transfers in whatever order it is told, each as an interrupt.
#pragma once

#include "races.h"
#include "thread.h"

extern struct transfer {
  struct buf *bp;
  int index; // of the buffer, or -1 for a barrier
  struct block block;
  bool read;
  uint number; // of a write that has ended, or of the last one that a barrier covers
} transfers[MAX_POOL + MAX_DEV];
extern int ntransfers;

// If it is set, it hears of each read and write that starts.
extern void (*transfer_watcher)(const struct transfer *transfer, bool begins_request);

static inline bool is_barrier(const struct transfer *transfer)
{
  return transfer->index < 0;
}

// False if every interrupt handler's thread is in use.
bool can_interrupt(void);

// Moves the data, or fails to. Returns the thread that will call iodone.
struct proc *end_transfer(int which, bool fail);
void handler_step(void); // the running thread is such a one

// In a state, it does not matter which transfer started first. So each has a number,
// below MAX_BUFFERS + MAX_DEV, and `order` gets their places in `transfers`, in that
// order.
int transfer_number(const struct transfer *transfer);
void order_transfers(int *order);

// Lists where the `number` of each of the device's transfers is kept. Returns the count.
int numbers_of_transfers(uint dev, uint **numbers);
void transfers_state(void);

// run.c: tells the rules of policy.c, if they apply.
void check_transfer(int index, bool read);
