/* The BBC micro:bit v1, with more flash. QEMU's MPS2 boards have at least this at the same addresses, which
   `run` moves to their secure aliases for the Cortex-M33, and enlarges for the M4 and M7. */
MEMORY {
  FLASH : ORIGIN = 0x00000000, LENGTH = 1M
  RAM   : ORIGIN = 0x20000000, LENGTH = 16K
}
ENTRY(reset)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH
  .data : { *(.data .data.*) } > RAM
  .bss : { *(.bss .bss.* COMMON) . = ALIGN(8); end = .; } > RAM
  PROVIDE(more_stack = 0);
  stack_top = ORIGIN(RAM) + LENGTH(RAM) + more_stack;
}
