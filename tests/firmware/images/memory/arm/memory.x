/* The BBC micro:bit v1, with more flash and RAM for the images that call everything. QEMU's
   Cortex-M4 board has at least this at the same addresses. */
MEMORY {
  FLASH : ORIGIN = 0x00000000, LENGTH = 1M
  RAM   : ORIGIN = 0x20000000, LENGTH = 256K
}
