#include "arch/mmio.h"
#include "arch/cpu.h"
#include "arch/layout.h"

uint32 mmio_read(uint64 address)
{
  uint32 value = *(volatile uint32 *)virtual(address);
  fence();
  return value;
}

void mmio_write(uint64 address, uint32 value)
{
  fence();
  *(volatile uint32 *)virtual(address) = value;
  fence();
}
