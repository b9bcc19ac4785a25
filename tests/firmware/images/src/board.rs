//! The runtime of an AArch64 image on QEMU's `virt` board, which logs through semihosting.

use semihosting::io::{Write, stdout};

// Allows floats, and maps the gigabyte of RAM onto itself: without a map, every access would have
// to be aligned.
core::arch::global_asm!(
    ".globl _start
_start:
    mov x0, 3 << 20
    msr cpacr_el1, x0
    mov x0, 0xff
    msr mair_el1, x0
    ldr x0, =0x800020
    msr tcr_el1, x0
    adr x0, 2f
    msr ttbr0_el1, x0
    isb
    mrs x0, sctlr_el1
    orr x0, x0, 1
    msr sctlr_el1, x0
    isb
    mov x0, 0x44000000
    mov sp, x0
    bl main
    .balign 4096
2:  .quad 0, 0x40000401, 0, 0"
);

pub fn write(bytes: &[u8]) {
    stdout().and_then(|mut stdout| stdout.write_all(bytes)).unwrap();
}
