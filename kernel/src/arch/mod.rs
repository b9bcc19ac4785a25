//! Back ends: different ways to the same bits.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub(crate) mod avx2;
mod portable;

/// Whether `f32` arithmetic is known to be cheaper than shifts: Cortex-M with an FPU.
pub(crate) const HAS_FPU: bool = cfg!(target_abi = "eabihf");

/// Particles in a block.
pub(crate) const BLOCK: usize = 128;
/// Fraction bits in a position within a block.
pub(crate) const FRACTION: u32 = 22;
/// The strata that such a position can span.
pub(crate) const SPAN: usize = 1 << (32 - FRACTION);
/// Ancestors written at a time from a block's marks.
pub(crate) const RUN: usize = 32;

/// Multiplies a mass by `2^(shift - 32) * (1 + fraction / 2^32)`, rounding down.
#[derive(Clone, Copy)]
pub(crate) struct Ratio {
    pub(crate) shift: u32,
    pub(crate) fraction: u32,
}

/// The code that does the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// One particle at a time with next to no stack, for 32-bit targets.
    Serial,
    /// Branch-free blocks in plain Rust, for 64-bit targets.
    Portable,
    /// The same blocks in AVX2.
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Backend {
    /// The fastest back end for this processor.
    #[inline]
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        if cfg!(target_pointer_width = "64") { Self::Portable } else { Self::Serial }
    }

    /// Constant on 32-bit targets, so their images carry no block code.
    #[inline(always)]
    pub(crate) fn uses_blocks(self) -> bool {
        cfg!(target_pointer_width = "64") && self != Self::Serial
    }

    /// Runs `work`, compiled for this back end's instructions if it is `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn vectorise<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(avx2) = self {
            return avx2.run(work);
        }
        work()
    }

    /// `start` plus the running sums of `masses` times `ratio`.
    #[inline(always)]
    pub(crate) fn positions(
        self,
        masses: &[u64; BLOCK],
        ratio: Ratio,
        start: u32,
        positions: &mut [u32; BLOCK],
    ) {
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(avx2) = self {
            return avx2.positions(masses, ratio, start, positions);
        }
        portable::positions(masses, ratio, start, positions);
    }

    /// The running maximum of `marks`, starting from `floor`.
    #[inline(always)]
    pub(crate) fn running_max(self, marks: [u8; RUN], floor: u8) -> [u8; RUN] {
        #[cfg(target_arch = "x86_64")]
        if let Self::Avx2(avx2) = self {
            return avx2.running_max(marks, floor);
        }
        portable::running_max(marks, floor)
    }
}
