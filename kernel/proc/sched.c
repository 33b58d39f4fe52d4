#include "proc/sched.h"
#include "arch/clock.h"

void switch_to(struct context *from, const struct context *to, struct proc *next);

struct spinlock proc_lock = {.name = "proc"};

// entry.S starts each hart on its row.
_Alignas(16) uint64 idle_stacks[NCPU][KSTACK_SIZE / sizeof(uint64)];

static struct proc idle_threads[NCPU];
static struct list run_queue = LIST_INIT(run_queue);
static uint
    spare_harts; // one bit for each that has nothing to run, and was not told of any

void become_idle_thread(int hart)
{
  current = &idle_threads[hart];
  *current = (struct proc){.state = RUNNING,
                           .hart = hart,
                           .stack = idle_stacks[hart],
                           .idle = true,
                           .name = "idle"};
  current->stack[0] = STACK_CANARY;
}

void offer_this_hart(void)
{
  spare_harts |= 1U << current->hart;
}

// Makes sure that a spare hart, if there is one, looks at the run queue. This hart is the
// best choice, since it is awake already.
static void call_spare_hart(void)
{
  if (!spare_harts)
    return;
  int hart = current->hart;
  while (!(spare_harts & 1U << hart))
    hart = (hart + 1) % NCPU;
  spare_harts &= ~(1U << hart);
  if (hart != current->hart)
    knock(hart);
}

void make_runnable(struct proc *p)
{
  assert(holding(&proc_lock));
  list_remove(&p->queue);
  p->state = RUNNABLE;
  list_push_tail(&run_queue, &p->queue);
  call_spare_hart();
}

void schedule(void)
{
  assert(current->held == &proc_lock && !proc_lock.outer);
  if (current->stack[0] != STACK_CANARY)
    panic("kernel stack overflow");

  struct proc *next = list_first(&run_queue, struct proc, queue);
  if (next) {
    list_remove(&next->queue);
    spare_harts &= ~(1U << current->hart);
  } else {
    next = &idle_threads[current->hart];
    offer_this_hart();
  }
  next->state = RUNNING;
  if (next == current)
    return;

  next->hart = current->hart;
  if (next->space.root != current->space.root)
    space_activate(&next->space);
  proc_lock.holder = next;
  switch_to(&current->context, &next->context, next);
}

bool is_idle(void)
{
  return current->idle;
}

void yield(void)
{
  if (is_idle())
    return; // it is about to look at the run queue anyway
  acquire(&proc_lock);
  current->state = RUNNABLE;
  list_push_tail(&run_queue, &current->queue);
  schedule();
  release(&proc_lock);
}

void idle_loop(void)
{
  for (;;) {
    // Interrupts stay off from the look at the run queue to the wait. One that comes in
    // between stays pending and ends the wait at once, so no wakeup is missed.
    interrupts_off();
    acquire(&proc_lock);
    schedule();
    release(&proc_lock);
    wait_for_interrupt();
    interrupts_on();
  }
}
