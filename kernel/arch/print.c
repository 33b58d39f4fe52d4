// The kernel's output to the console.
#include "lib/print.h"
#include "arch/current.h"
#include "arch/uart.h"
#include "lib/format.h"

static struct spinlock print_lock = {.name = "print"};
static struct proc *sole_printer;

void print_seize(void)
{
  struct proc *nobody = NULL;
  __atomic_compare_exchange_n(&sole_printer, &nobody, current, false, __ATOMIC_SEQ_CST,
                              __ATOMIC_SEQ_CST);
}

static void begin_output(void)
{
  if (sole_printer != current)
    acquire(&print_lock);
}

static void end_output(void)
{
  if (sole_printer != current)
    release(&print_lock);
}

static void put(char c)
{
  while (sole_printer && sole_printer != current)
    wait_for_interrupt();
  uart_put(c);
}

static void take(struct sink *sink, char c)
{
  (void)sink;
  put(c);
}

void vprintf(const char *format, va_list args)
{
  struct sink sink = {.take = take, .pointer_digits = 1};
  begin_output();
  emit_formatted(&sink, format, args);
  end_output();
}

void printf(const char *format, ...)
{
  va_list args;
  va_start(args, format);
  vprintf(format, args);
  va_end(args);
}

void print_bytes(const char *bytes, size_t count)
{
  begin_output();
  for (size_t i = 0; i < count; i++)
    put(bytes[i]);
  end_output();
}

const char *error_text(int error)
{
  switch (-error) {
  case ENOENT: return "no such file";
  case EIO: return "disk error";
  case ENOEXEC: return "not a valid program";
  case ENOMEM: return "out of memory";
  case EUCLEAN: return "the file system is damaged; run fsck";
  default: return "invalid request";
  }
}
