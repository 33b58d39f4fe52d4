// The 16550 serial port. Output is polled, so it works anywhere, even in a panic.
#pragma once

#include "lib/base.h"

void uart_put(char c);

// The next byte that has arrived, or -1.
int uart_get(void);

// From now on an arrival interrupts. A byte that is not taken holds back the sender.
void uart_listen(void);
