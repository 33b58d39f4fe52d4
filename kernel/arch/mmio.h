// A device's 32-bit registers, by physical address. The device sees every earlier access
// to memory before a write, and later ones come after it.
#pragma once

#include "lib/base.h"

uint32 mmio_read(uint64 address);
void mmio_write(uint64 address, uint32 value);
