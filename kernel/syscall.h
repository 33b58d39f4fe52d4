// System call numbers. The number goes in a7 and the arguments from a0. The result comes
// back in a0. A failure is -1, with a value from errno.h in a1.
// docs/syscalls.md says how to add a call.
#pragma once

// xv6's calls.
#define SYS_fork   1
#define SYS_exit   2
#define SYS_wait   3
#define SYS_pipe   4
#define SYS_read   5
#define SYS_kill   6
#define SYS_exec   7
#define SYS_fstat  8
#define SYS_chdir  9
#define SYS_dup    10
#define SYS_getpid 11
#define SYS_sbrk   12
#define SYS_pause  13
#define SYS_uptime 14
#define SYS_open   15
#define SYS_write  16
#define SYS_mknod  17
#define SYS_unlink 18
#define SYS_link   19
#define SYS_mkdir  20
#define SYS_close  21
#define SYS_sync   22

#define SYS_sleep SYS_pause // its name until 2025

// bio6's own. Numbers 23 to 31 are left for xv6 and for coursework.
#define SYS_fsync   32 // (int fd)
#define SYS_lseek   33 // (int fd, int offset, int origin): the new offset
#define SYS_halt    34 // (int status): returns never
#define SYS_bstat   35 // (struct bstat *, int size)
#define SYS_bctl    36 // (int knob, int value): the knob's value
#define SYS_mount   37 // (int disk, const char *directory)
#define SYS_umount  38 // (const char *directory)
#define SYS_sysinfo 39 // (struct sysinfo *, int size)
#define SYS_bdump   40 // (struct bufinfo *, int count): how many it filled in

// The second argument of SYS_sbrk.
#define SBRK_EAGER 1
#define SBRK_LAZY  2
