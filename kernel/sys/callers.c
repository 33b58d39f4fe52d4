#include "sys/callers.h"
#include "lib/string.h"
#include "proc/proc.h"

// The table that a panic's backtrace also uses, in address order.
extern const struct symbol {
  uint64 address;
  const char *name;
} symbols[], symbols_end[];

enum { IODONE = 1 };

static const char *const names[] = {
    NULL,     "iodone",  "getblk",   "geteblk",  "bread",    "breada",
    "brelse", "bwrite",  "bawrite",  "bdwrite",  "bpin",     "bunpin",
    "iowait", "bflush",  "bbarrier", "bforget",  "binval",   "bdrop",
    "blose",  "bdflush", "bshare",   "bunshare", "bbelongs", "bflush_file"};

// Where each one's code lies. A design need not have them all.
static struct {
  uint64 start, end;
} code[LENGTH(names)];

void callers_init(void)
{
  for (const struct symbol *s = symbols; s + 1 < symbols_end; s++) {
    for (uint call = 1; call < LENGTH(names); call++) {
      if (strcmp(s->name, names[call]) == 0) {
        code[call].start = s[0].address;
        code[call].end = s[1].address;
      }
    }
  }
}

const char *caller_name(uint call)
{
  return call < LENGTH(names) ? names[call] : NULL;
}

// Below the address of each frame lie its return address, and then its caller's frame.
// The walk stops at iodone, since beyond that is whatever the interrupt broke into.
uint outermost_caller(const void *frame)
{
  const uint64 *top = frame, *last = (const uint64 *)current->stack + 1;
  const uint64 *end = (const uint64 *)((uint64)current->stack + KSTACK_SIZE);
  uint found = 0;

  while (found != IODONE && top > last && top <= end && (uint64)top % 8 == 0) {
    for (uint call = 1; call < LENGTH(names); call++)
      if (top[-1] > code[call].start && top[-1] <= code[call].end)
        found = call;
    last = top;
    top = (const uint64 *)top[-2];
  }
  return found;
}
