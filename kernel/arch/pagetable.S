// The kernel's page table, on which every hart starts.
//
// The lower half is empty. The upper half maps physical memory in 1 GiB pages, each
// valid, readable, writable, executable, global, accessed and dirty.
        .data
        .balign 4096
        .globl  kernel_page_table
kernel_page_table:
        .zero   256 * 8
        .set    gigabyte, 0
        .rept   256
        .quad   gigabyte << 28 | 0xef
        .set    gigabyte, gigabyte + 1
        .endr
