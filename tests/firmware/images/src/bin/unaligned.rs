//! Loads a word from an odd address, which must fault.

#![no_std]
#![no_main]

images::logging!();

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    let words = [0u32; 2];
    // SAFETY: it reads four of the array's bytes into a spare register.
    unsafe { core::arch::asm!("ldr {}, [{}, #1]", out(reg) _, in(reg) &words) };
    images::exit(0)
}
