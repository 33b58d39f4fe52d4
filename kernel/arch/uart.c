#include "arch/uart.h"
#include "arch/layout.h"

enum { DATA = 0, INTERRUPT_ENABLE = 1, LINE_STATUS = 5 };
enum { HAS_INPUT = 1 << 0, CAN_SEND = 1 << 5 };

// QEMU's port needs no set-up. Turning its FIFO on would discard what was typed early.
static volatile uchar *const uart = virtual(UART);

void uart_put(char c)
{
  while (!(uart[LINE_STATUS] & CAN_SEND))
    ;
  uart[DATA] = c;
}

int uart_get(void)
{
  return uart[LINE_STATUS] & HAS_INPUT ? uart[DATA] : -1;
}

void uart_listen(void)
{
  uart[INTERRUPT_ENABLE] = 1;
}
