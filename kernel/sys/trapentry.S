// Into the kernel and out again. In the kernel, tp points to the current thread and
// sscratch is 0. In user mode, sscratch keeps that pointer.
#include "arch/cpu.h"
#include "arch/trap.h"

// The first two fields of struct proc.
#define USER_FRAME 0
#define SAVED_SP   8

// Applies a load or store to every register but sp and tp.
.macro  each_register op
        .irp    n, 1,3,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
        \op     x\n, 8 * \n(sp)
        .endr
.endm

        .text
        .balign 4
        .globl  trap_entry
trap_entry:
        csrrw   tp, sscratch, tp
        beqz    tp, from_kernel

        sd      sp, SAVED_SP(tp)
        ld      sp, USER_FRAME(tp)      // the top of the thread's kernel stack
        each_register sd
        ld      t0, SAVED_SP(tp)
        sd      t0, 8 * 2(sp)
        csrrw   t0, sscratch, zero
        sd      t0, 8 * 4(sp)
        csrr    t0, sepc
        sd      t0, 0(sp)
        li      s0, 0
        mv      a0, sp
        call    user_trap
        mv      a0, sp

        .globl  enter_user
enter_user:
        mv      sp, a0
        li      t0, SSTATUS_SPIE        // interrupts off until sret, which goes to user mode
        csrw    sstatus, t0
        csrw    sscratch, tp
        ld      t0, 0(sp)
        csrw    sepc, t0
        ld      tp, 8 * 4(sp)
        each_register ld
        ld      sp, 8 * 2(sp)
        sret

from_kernel:
        csrrw   tp, sscratch, zero
        addi    sp, sp, -TRAPFRAME_SIZE
        each_register sd
        csrr    t0, sepc
        sd      t0, 0(sp)
        sd      s0, 8 * 34(sp)
        sd      t0, 8 * 35(sp)
        addi    s0, sp, TRAPFRAME_SIZE
        csrr    t0, sstatus
        sd      t0, 8 * 32(sp)
        mv      a0, sp
        call    kernel_trap

        // The thread may have been preempted, and other traps have changed these.
        ld      t0, 8 * 32(sp)
        csrw    sstatus, t0
        ld      t0, 0(sp)
        csrw    sepc, t0
        each_register ld
        addi    sp, sp, TRAPFRAME_SIZE
        sret
