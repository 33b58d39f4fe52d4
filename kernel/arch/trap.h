// What a trap saves. sys/trapentry.S knows this layout, and defines enter_user.
#pragma once

#define TRAPFRAME_SIZE (36 * 8)

#ifndef __ASSEMBLER__
#include "lib/base.h"

// Word n holds register xn. x0 is always zero, so its place holds the program counter.
struct trapframe {
  uint64 pc, ra, sp, gp, tp, t0, t1, t2, s0, s1;
  uint64 a0, a1, a2, a3, a4, a5, a6, a7;
  uint64 s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, t3, t4, t5, t6;
  uint64 sstatus;
  uint64 padding;
  uint64 caller_frame, return_address; // lets a backtrace continue past the trap
};
_Static_assert(sizeof(struct trapframe) == TRAPFRAME_SIZE, "trapentry.S's frame");

// Loads the registers in `frame`, the current thread's user frame, and enters user mode.
_Noreturn void enter_user(struct trapframe *frame);
#endif
