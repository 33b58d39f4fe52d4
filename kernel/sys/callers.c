#include "sys/callers.h"
#include "arch/symbols.h"
#include "lib/string.h"
#include "proc/proc.h"

static const char *const names[] = {
    NULL,     "iodone",  "getblk",   "geteblk",  "bread",    "breada",
    "brelse", "bwrite",  "bawrite",  "bdwrite",  "bpin",     "bunpin",
    "iowait", "bflush",  "bbarrier", "bforget",  "binval",   "bdrop",
    "blose",  "bdflush", "bshare",   "bunshare", "bbelongs", "bflush_file"};

// Where each call's code lies, and where the kernel's own traps come in.
static struct range {
  uint64 start, end;
} code[LENGTH(names)], trap;

// Empty if there is no such function: a design need not have every call.
static struct range range_of(const char *name)
{
  for (const struct symbol *s = symbols; s + 1 < symbols_end; s++)
    if (strcmp(s->name, name) == 0)
      return (struct range){s[0].address, s[1].address};
  return (struct range){0, 0};
}

static bool returns_to(struct range range, uint64 return_address)
{
  return return_address > range.start && return_address <= range.end;
}

void callers_init(void)
{
  for (uint call = 1; call < LENGTH(names); call++)
    code[call] = range_of(names[call]);
  trap = range_of("from_kernel");
  assert(trap.end);
}

const char *caller_name(uint call)
{
  return call < LENGTH(names) ? names[call] : NULL;
}

// Below the address of each frame lie its return address, and then its caller's frame.
// The walk stops at a trap, since beyond that is whatever the interrupt broke into.
uint outermost_caller(const void *frame)
{
  const uint64 *top = frame, *last = (const uint64 *)current->stack + 1;
  const uint64 *end = (const uint64 *)((uint64)current->stack + KSTACK_SIZE);
  uint found = 0;

  while (top > last && top <= end && (uint64)top % 8 == 0 && !returns_to(trap, top[-1])) {
    for (uint call = 1; call < LENGTH(names); call++)
      if (returns_to(code[call], top[-1]))
        found = call;
    last = top;
    top = (const uint64 *)top[-2];
  }
  return found;
}
