#include "arch/plic.h"
#include "arch/current.h"

#define NIRQ 32

// Each hart has two contexts. The second is for supervisor mode.
#define CONTEXT(hart)   (2UL * (hart) + 1)
#define PRIORITY(irq)   (4UL * (irq))
#define ENABLE(hart)    (0x2000 + 0x80 * CONTEXT(hart))
#define THRESHOLD(hart) (0x200000 + 0x1000 * CONTEXT(hart))
#define CLAIM(hart)     (THRESHOLD(hart) + 4)

static struct {
  void (*handler)(void *);
  void *argument;
} sources[NIRQ];

static volatile uint32 *plic(uint64 offset)
{
  return virtual(PLIC + offset);
}

void plic_attach(uint irq, int harts, void (*handler)(void *), void *argument)
{
  assert(irq > 0 && irq < NIRQ);
  sources[irq].handler = handler;
  sources[irq].argument = argument;
  *plic(PRIORITY(irq)) = 1;
  for (int hart = 0; hart < harts; hart++) {
    *plic(ENABLE(hart)) |= 1U << irq;
    *plic(THRESHOLD(hart)) = 0;
  }
}

void plic_dispatch(void)
{
  volatile uint32 *claim = plic(CLAIM(current->hart));
  uint irq = *claim;
  if (irq == 0)
    return; // another hart was quicker
  sources[irq].handler(sources[irq].argument);
  *claim = irq;
}
