// Decides what each trap means: a system call, an interrupt or a fault.
#include "arch/trap.h"
#include "arch/clock.h"
#include "arch/plic.h"
#include "dev/disk.h"
#include "proc/sched.h"
#include "sys/sys.h"

#define CAUSE_INTERRUPT   (1UL << 63)
#define CAUSE_ILLEGAL     2
#define CAUSE_SYSCALL     8
#define CAUSE_LOAD_FAULT  13
#define CAUSE_STORE_FAULT 15

static const char *cause_name(uint64 cause)
{
  switch (cause) {
  case CAUSE_ILLEGAL: return "illegal instruction";
  case 3: return "breakpoint";
  case 12: return "bad jump";
  case CAUSE_LOAD_FAULT: return "bad load";
  case CAUSE_STORE_FAULT: return "bad store";
  default: return "bad access";
  }
}

// The first 16 bits of an instruction say whether it needs the F or D extension.
static bool is_floating_point(uint16 instruction)
{
  uint opcode = instruction & 0x7f;
  if ((opcode & 3) != 3) // compressed: c.fld, c.fsd, c.fldsp and c.fsdsp
    return (opcode & 1) == 0 && (instruction >> 13 & 3) == 1;
  return opcode == 0x07 || opcode == 0x27 || (opcode >= 0x43 && opcode <= 0x53);
}

static const char *fault_name(const struct trapframe *frame, uint64 cause, uint64 address)
{
  const struct space *space = &current->space;
  const uint16 *instruction = space_lookup(space, frame->pc, PAGE_EXECUTE);

  if (cause == CAUSE_ILLEGAL && instruction && is_floating_point(*instruction))
    return "floating point is not supported";
  // A large frame can take sp past the guard page, and even below address 0.
  if ((cause == CAUSE_LOAD_FAULT || cause == CAUSE_STORE_FAULT) &&
      (long)frame->sp <= (long)address && (long)address < (long)space->stack)
    return "stack overflow";
  return cause_name(cause);
}

static void tick(void)
{
  wake_clock_sleepers();
  for (uint dev = ROOTDEV; disk_blocks(dev) > 0; dev++)
    disk_tick(dev);
}

static void handle_interrupt(uint64 cause)
{
  enum clock_event event = KNOCK;

  current->in_interrupt = true;
  if (cause == (CAUSE_INTERRUPT | IRQ_EXTERNAL))
    plic_dispatch();
  else
    event = clock_interrupt();
  if (event == TICK)
    tick();
  current->in_interrupt = false;

  if (event != KNOCK)
    yield();
}

static void handle_fault(const struct trapframe *frame, uint64 cause)
{
  uint64 address = csr_read(stval);
  interrupts_on();

  int error = -EFAULT;
  if (cause == CAUSE_LOAD_FAULT || cause == CAUSE_STORE_FAULT)
    error = space_fault(&current->space, address);
  if (!error)
    return;
  printf("%s (pid %d) killed: %s at %p, pc %p\n", current->name, current->pid,
         error == -ENOMEM ? "out of memory" : fault_name(frame, cause, address),
         (void *)address, (void *)frame->pc);
  exit_process(-1);
}

void user_trap(struct trapframe *frame)
{
  uint64 cause = csr_read(scause);

  if (cause == CAUSE_SYSCALL) {
    frame->pc += 4;
    interrupts_on();
    syscall(frame);
  } else if (cause & CAUSE_INTERRUPT) {
    handle_interrupt(cause);
  } else {
    handle_fault(frame, cause);
  }
  if (current->killed) {
    interrupts_on();
    exit_process(-1);
  }
}

void kernel_trap(const struct trapframe *frame)
{
  uint64 cause = csr_read(scause);

  if (!(cause & CAUSE_INTERRUPT))
    panic("%s in the kernel at %p, pc %p", cause_name(cause), (void *)csr_read(stval),
          (void *)frame->pc);
  handle_interrupt(cause);
}
