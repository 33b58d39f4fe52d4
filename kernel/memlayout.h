// Addresses that xv6 programs know by name.
//
//   0 | text | data | guard page | stack | heap ->        | TRAPFRAME | MAXVA
#pragma once

#include "riscv.h"

#define KERNBASE  0x80000000L           // the physical address of RAM and of the kernel
#define TRAPFRAME (MAXVA - 2L * PGSIZE) // the heap's limit; bio6 maps nothing there

#ifdef XV6_NAMES // see user/build.mk
// Programs size their work by PHYSTOP, and touch the others to see that they fault.
#define PHYSTOP      (KERNBASE + (128L << 20)) // the end of RAM, with the default MEM=128M
#define TRAMPOLINE   (TRAPFRAME + PGSIZE)
#define KSTACK(slot) (TRAMPOLINE - 2L * PGSIZE * ((slot) + 1))
#define CLINT        0x02000000L
#define PLIC         0x0c000000L
#define UART0        0x10000000L
#define VIRTIO0      0x10001000L
#endif
