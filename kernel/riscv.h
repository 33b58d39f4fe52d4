// The few machine facts that programs use.
#pragma once

#define PGSHIFT 12
#define PGSIZE  4096
#define MAXVA   (1L << 38) // the end of Sv39's lower half, which belongs to the program

#define PGROUNDDOWN(address) ((address) & -(long)PGSIZE)
#define PGROUNDUP(address)   PGROUNDDOWN((address) + PGSIZE - 1)

#ifndef __ASSEMBLER__
#include "types.h"

#define REGISTER_READER(function, name)                                                  \
  static inline uint64 function(void)                                                    \
  {                                                                                      \
    uint64 value;                                                                        \
    __asm__ volatile("mv %0, " name : "=r"(value));                                      \
    return value;                                                                        \
  }

REGISTER_READER(r_sp, "sp")

#ifdef XV6_NAMES // see user/build.mk
REGISTER_READER(r_ra, "ra")
REGISTER_READER(r_tp, "tp")
REGISTER_READER(r_fp, "s0")

// Sv39: an entry has ten bits of flags, then a page number. A table has 512 entries.
typedef uint64 pte_t, *pagetable_t;

#define PTE_V 0x01L
#define PTE_R 0x02L
#define PTE_W 0x04L
#define PTE_X 0x08L
#define PTE_U 0x10L

#define PTE_FLAGS(entry)   ((entry) % 1024)
#define PTE2PA(entry)      ((entry) / 1024 * PGSIZE)
#define PA2PTE(address)    ((uint64)(address) / PGSIZE * 1024)
#define PXMASK             511
#define PXSHIFT(level)     (9 * (level) + PGSHIFT)
#define PX(level, address) ((uint64)(address) >> PXSHIFT(level) & PXMASK)

#define SUPERPGSIZE               (512 * PGSIZE)
#define SUPERPGROUNDUP(address)   (((address) + SUPERPGSIZE - 1) & -(long)SUPERPGSIZE)
#define SUPERPGROUNDDOWN(address) ((address) & -(long)SUPERPGSIZE)
#endif

#undef REGISTER_READER
#endif
