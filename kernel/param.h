// Limits that programs may rely on.
#pragma once

#define NCPU      8   // harts
#define NPROC     64  // processes, init included
#define NOFILE    16  // descriptors in one process
#define MAXARG    32  // entries in exec's argv, counting the null at its end
#define MAXPATH   128 // bytes in a path, counting its NUL
#define USERSTACK 1   // pages of user stack
#define ROOTDEV   1   // the first disk; further disks are 2, 3 and so on
#define TICK_HZ   10  // ticks of pause and uptime in a second

// xv6 programs size their work by these. They limit nothing in bio6.
#define MAXOPBLOCKS 10
#define NINODE      50
#define NFILE       100

#ifdef XV6_NAMES     // see user/build.mk
#define NBUF      30 // xv6's pool; bstat gives the size of bio6's
#define NDEV      10
#define LOGBLOCKS 30
#define LOGSIZE   LOGBLOCKS // its older name
#define FSSIZE    2000      // blocks on xv6's disk
#endif
