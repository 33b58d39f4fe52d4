// The kernel's last words: where, why, and the calls that led there.
#include "arch/current.h"
#include "arch/machine.h"
#include "arch/symbols.h"
#include "lib/print.h"

// With frame pointers, this lies just below the address in register s0.
struct frame {
  uint64 caller_frame;
  uint64 return_address;
};

static void print_address(uint64 address)
{
  const struct symbol *best = NULL;
  for (const struct symbol *s = symbols; s != symbols_end && s->address < address; s++)
    best = s;
  if (best)
    printf("  %p %s+0x%lx\n", (void *)address, best->name, address - best->address);
}

static void backtrace(uint64 top)
{
  uint64 stack = (uint64)current->stack;
  printf("backtrace:\n");
  for (int depth = 0; depth < 32; depth++) {
    if (top % 8 || top < stack + sizeof(struct frame) || top > stack + KSTACK_SIZE)
      return;
    const struct frame *frame = (const struct frame *)top - 1;
    print_address(frame->return_address);
    top = frame->caller_frame;
  }
}

void panic_at(const char *file, int line, const char *format, ...)
{
  static struct proc *panicking;
  interrupts_off();
  if (panicking == current)
    power_off(EXIT_PANIC); // the report itself went wrong
  panicking = current;
  print_seize();

  va_list args;
  va_start(args, format);
  printf("\npanic: %s:%d: hart %d, %s: ", file, line, current->hart, current->name);
  vprintf(format, args);
  va_end(args);
  printf("\n");
  backtrace((uint64)__builtin_frame_address(0));
  power_off(EXIT_PANIC);
}
