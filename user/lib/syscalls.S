// The system call stubs. C has already put the arguments where the kernel wants them.
// A call that you add gets its stub by itself: see docs/syscalls.md.

#include "build/kernel/added_calls.h"
#include "kernel/syscall.h"

.macro stub name, number
  .section .text.\name, "ax"
  .globl \name
  .type \name, @function
\name:
  li a7, \number
  ecall
  li t0, -1
  bne a0, t0, 1f
  beqz a1, 1f // this -1 is a value
  sw a1, last_error, t0
1:
  ret
  .size \name, . - \name
.endm

#define CALL(name) stub name, SYS_##name

CALL(fork)
CALL(exit)
CALL(wait)
CALL(pipe)
CALL(read)
CALL(kill)
CALL(exec)
CALL(fstat)
CALL(chdir)
CALL(dup)
CALL(getpid)
CALL(pause)
CALL(sleep)
CALL(uptime)
CALL(open)
CALL(write)
CALL(mknod)
CALL(unlink)
CALL(link)
CALL(mkdir)
CALL(close)
CALL(sync)
stub sys_sbrk, SYS_sbrk

CALL(fsync)
CALL(lseek)
CALL(halt)
CALL(bstat)
CALL(bctl)
CALL(mount)
CALL(umount)
CALL(sysinfo)

#define ADDED(name) .ifndef name; CALL(name); .endif;
ADDED_CALLS(ADDED)

// The stubs use a private name, so they leave alone a program's own variable called errno.
  .bss
  .balign 4
  .globl errno
errno:
last_error:
  .zero 4
