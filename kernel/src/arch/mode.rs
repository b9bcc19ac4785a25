//! The floating-point mode: flush-to-zero, the rounding direction and their like.
//!
//! Firmware and audio code often leave the default mode. Hot paths are written so that no mode
//! changes their result; code that has to round runs inside [`in_default_mode`].

use core::sync::atomic::{Ordering, compiler_fence};

/// Runs `work` with subnormals and rounding to nearest, then restores the caller's mode.
///
/// Every operation that a mode could change must be inside `work`, even widening an `f32` or
/// comparing floats. Keep the user's closures and generator outside it. The cost is a call and
/// one read of a register, and nothing where floats are software.
#[inline(always)]
pub(crate) fn in_default_mode<T>(work: impl FnOnce() -> T) -> T {
    if MODE == 0 {
        return work();
    }
    let callers = read();
    let _restore = (callers & MODE != DEFAULT).then(|| {
        write(callers & !MODE | DEFAULT);
        Restore(callers)
    });
    apart(work)
}

/// Whether the mode is the default one, for a hot path that has a slower route for the others.
#[inline(always)]
pub(super) fn is_default() -> bool {
    read() & MODE == DEFAULT
}

/// The compiler takes arithmetic to be free of the mode, and would move it across a write of the
/// register. It cannot move it out of a function, nor reorder two things that have side effects.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    compiler_fence(Ordering::SeqCst);
    work()
}

struct Restore(usize);

impl Drop for Restore {
    #[inline(always)]
    fn drop(&mut self) {
        write(self.0);
    }
}

const SSE: bool = cfg!(target_feature = "sse");

/// The bits of the control register that change a result or make it trap.
const MODE: usize = if SSE {
    // MXCSR: flush-to-zero, rounding, the exception masks, denormals-are-zero.
    0xffc0
} else if cfg!(all(target_arch = "aarch64", target_feature = "neon")) {
    // FPCR: default NaN, flush-to-zero, rounding, the traps, Armv8.7's alternate handling.
    0x03c0_9f03
} else if cfg!(arm_float) {
    // FPSCR: the same but for the last.
    0x03c0_9f00
} else if cfg!(riscv_float) {
    // frm, which is register 2: rounding. RISC-V never flushes.
    7
} else {
    0
};

/// Those bits in the default mode.
const DEFAULT: usize = if SSE { 0x1f80 } else { 0 };

#[inline(always)]
#[allow(unused, reason = "some targets have no such register")]
fn read() -> usize {
    let mut value = 0;
    // SAFETY: each target has the register that it reads, and only `value` is written.
    unsafe {
        #[cfg(target_feature = "sse")]
        core::arch::asm!("stmxcsr [{}]", in(reg) &raw mut value, options(nostack));
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        core::arch::asm!("mrs {:x}, fpcr", out(reg) value, options(nomem, nostack));
        #[cfg(arm_float)]
        core::arch::asm!("vmrs {}, fpscr", out(reg) value, options(nomem, nostack));
        #[cfg(riscv_float)]
        core::arch::asm!("csrr {}, 2", out(reg) value, options(nomem, nostack));
    }
    value
}

#[inline(always)]
#[allow(unused, reason = "some targets have no such register")]
fn write(value: usize) {
    // SAFETY: each target has the register that it writes. The value is one that the register
    // held, or that with the default mode, which is the mode that Rust assumes.
    unsafe {
        #[cfg(target_feature = "sse")]
        core::arch::asm!("ldmxcsr [{}]", in(reg) &raw const value, options(nostack));
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        core::arch::asm!("msr fpcr, {:x}", in(reg) value, options(nostack));
        #[cfg(arm_float)]
        core::arch::asm!("vmsr fpscr, {}", in(reg) value, options(nostack));
        #[cfg(riscv_float)]
        core::arch::asm!("csrw 2, {}", in(reg) value, options(nostack));
    }
}
