//! A square root, which libm would take in software on a Cortex-M that has an instruction for it.

/// Correctly rounded, so the same on every target.
#[inline(always)]
pub(crate) fn square_root(value: f32) -> f32 {
    #[cfg(arm_float)]
    {
        let mut bits = value.to_bits();
        // SAFETY: there is an FPU, and this touches only the two registers and the FPU's flags. Rust
        // gives no float operands to an FPU that has only single precision.
        unsafe {
            core::arch::asm!("vmov s15, {0}", "vsqrt.f32 s15, s15", "vmov {0}, s15",
                inout(reg) bits, out("s15") _, options(pure, nomem, nostack));
        }
        f32::from_bits(bits)
    }
    #[cfg(not(arm_float))]
    libm::sqrtf(value)
}
