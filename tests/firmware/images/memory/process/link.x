/* A bare 64-bit image, laid out so that QEMU can load it as a Linux process, or into the RAM
   of its virt board. */
ENTRY(_start)
SECTIONS {
  . = 0x40200000;
  .text : { *(.text .text.*) }
  . = ALIGN(64K);
  .rodata : { *(.rodata .rodata.*) }
  . = ALIGN(64K);
  .data.rel.ro : { *(.data.rel.ro .data.rel.ro.*) }
  .got : { *(.got) }
  . = ALIGN(64K);
  .data : { *(.data .data.*) }
  .bss : { *(.bss .bss.*) }
}
