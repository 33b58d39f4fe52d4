// All of the kernel's machine-mode code: the first instructions, and a handler that passes
// the timer and other harts' knocks down to supervisor mode. It needs no Sstc extension.
#include "arch/cpu.h"
#include "arch/layout.h"
#include "param.h"

// QEMU starts every hart here, with paging off and the device tree's address in a1.
// `lla` is relative to the program counter, so for now it gives physical addresses.
        .section .text.entry, "ax"
        .globl  entry
entry:
        csrr    a0, mhartid
        li      t0, NCPU
        bgeu    a0, t0, park

        lla     t0, machine_scratch
        slli    t1, a0, 5
        add     t0, t0, t1
        csrw    mscratch, t0
        lla     t0, machine_trap
        csrw    mtvec, t0

        // Give supervisor mode all memory, all of its own traps, and the time.
        li      t0, -1
        csrw    pmpaddr0, t0
        csrwi   pmpcfg0, 0x1f
        csrw    medeleg, t0
        csrw    mideleg, t0
        csrwi   mcounteren, 7
        li      t0, 1 << IRQ_MACHINE_SOFTWARE | 1 << IRQ_MACHINE_TIMER | \
                    1 << IRQ_SOFTWARE | 1 << IRQ_EXTERNAL
        csrw    mie, t0

        // Paging applies from the mret on, so all that follows is a virtual address.
        lla     t0, kernel_page_table
        srli    t0, t0, 12
        li      t1, SATP_SV39 << 60
        or      t0, t0, t1
        csrw    satp, t0
        li      t2, DIRECT_MAP

        lla     t0, trap_entry
        add     t0, t0, t2
        csrw    stvec, t0
        csrw    sscratch, zero

        lla     sp, idle_stacks
        addi    t0, a0, 1
        li      t1, KSTACK_SIZE
        mul     t0, t0, t1
        add     sp, sp, t0
        add     sp, sp, t2
        li      s0, 0                   // where backtraces stop

        lla     t0, hart_main
        add     t0, t0, t2
        csrw    mepc, t0
        li      t0, 1 << 11             // mstatus.MPP: supervisor
        csrw    mstatus, t0
        mret                            // hart_main(hart, device tree)

park:   wfi
        j       park

// Quiets the source, and raises a supervisor software interrupt in its place.
// mscratch points to this hart's struct machine_scratch (arch/clock.c).
        .balign 4
machine_trap:
        csrrw   t0, mscratch, t0
        sd      t1, 0(t0)
        sd      t2, 8(t0)
        csrr    t1, mcause
        bgez    t1, machine_fault
        andi    t1, t1, IRQ_MACHINE_TIMER & ~IRQ_MACHINE_SOFTWARE
        csrr    t2, mhartid
        beqz    t1, knock

        sd      t1, 16(t0)              // timer_fired
        slli    t2, t2, 3
        li      t1, CLINT_MTIMECMP
        add     t2, t2, t1
        li      t1, -1
        sd      t1, 0(t2)
        j       pass_down

knock:  slli    t2, t2, 2
        li      t1, CLINT_MSIP
        add     t2, t2, t1
        sw      zero, 0(t2)

pass_down:
        csrsi   mip, 1 << IRQ_SOFTWARE
        ld      t1, 0(t0)
        ld      t2, 8(t0)
        csrrw   t0, mscratch, t0
        mret

// An exception this early means a machine that bio6 does not know. Say so, then stop.
machine_fault:
        li      t0, UART
        lla     t1, fault_message
1:      lbu     t2, 0(t1)
        beqz    t2, 2f
        sb      t2, 0(t0)
        addi    t1, t1, 1
        j       1b
2:      csrr    a0, mcause
        jal     put_hex
        csrr    a0, mepc
        jal     put_hex
        li      t1, '\n'
        sb      t1, 0(t0)
        j       park

put_hex:
        li      t1, ' '
        sb      t1, 0(t0)
        li      t1, 60
1:      srl     t2, a0, t1
        andi    t2, t2, 15
        lla     t3, hex_digits
        add     t2, t2, t3
        lbu     t2, 0(t2)
        sb      t2, 0(t0)
        addi    t1, t1, -4
        bgez    t1, 1b
        ret

        .section .rodata
fault_message:  .asciz  "panic: trap in machine mode; mcause and mepc:"
hex_digits:     .ascii  "0123456789abcdef"
