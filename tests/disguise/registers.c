// Disks that pretend to be what this QEMU cannot make. A boot argument @OFFSET=VALUE,
// both decimal, makes that register of every disk read as VALUE.
#include "arch/machine.h"
#include "arch/mmio.h"
#include "sys/bootargs.h"

#define SLOT_SIZE 0x1000
enum { QUEUE_SIZE_MAX = 0x34, QUEUE_SIZE = 0x38 };

struct bootargs __real_read_bootargs(void);
uint32 __real_mmio_read(uint64 address);
void __real_mmio_write(uint64 address, uint32 value);

static struct {
  bool set;
  uint32 value;
} pretended[SLOT_SIZE];

// Leaves spaces in place of the sign before the number, and of its digits.
static uint take_number(char **at)
{
  uint number = 0;
  for (*(*at)++ = ' '; **at >= '0' && **at <= '9'; *(*at)++ = ' ')
    number = number * 10 + **at - '0';
  return number;
}

struct bootargs __wrap_read_bootargs(void)
{
  for (char *at = machine.bootargs; *at;) {
    if (*at != '@') {
      at++;
      continue;
    }
    uint offset = take_number(&at) % SLOT_SIZE;
    pretended[offset].set = true;
    pretended[offset].value = take_number(&at);
  }
  return __real_read_bootargs();
}

uint32 __wrap_mmio_read(uint64 address)
{
  uint offset = address % SLOT_SIZE;
  return pretended[offset].set ? pretended[offset].value : __real_mmio_read(address);
}

// The real device would take a longer queue than its disguise offers.
void __wrap_mmio_write(uint64 address, uint32 value)
{
  if (address % SLOT_SIZE == QUEUE_SIZE) {
    printf("disguise: a queue of %u\n", value);
    assert(value <= __wrap_mmio_read(address - QUEUE_SIZE + QUEUE_SIZE_MAX));
  }
  __real_mmio_write(address, value);
}
