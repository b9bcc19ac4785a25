//! The sum of some masses and the sum of their squares, both exact.
//!
//! Only a source that is not steady can make the first wrap.

use super::target::NARROW_MULTIPLY;
use crate::base::hint::keep_apart;

#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) total: u64,
    pub(crate) squares: u128,
}

impl Moments {
    #[inline(always)]
    pub(crate) fn add(&mut self, mass: u64) {
        self.total = self.total.wrapping_add(mass);
        self.squares += u128::from(mass) * u128::from(mass);
    }

    /// Adds up to 128 masses of the coarse grid, with few registers and no wide product.
    #[inline(always)]
    pub(crate) fn add_coarse(&mut self, masses: impl Iterator<Item = u32>) {
        // So few squares sum to under `2^64` more than `rough * 2^48`, and can be left to wrap.
        let (mut total, mut wrapped, mut rough) = (self.total, 0u64, 0);
        for mass in masses {
            total += u64::from(mass);
            wrapped = wrapped.wrapping_add(square(mass));
            rough += (mass >> 24) * (mass >> 24);
            keep_apart();
        }
        let rough = u128::from(rough) << 48;
        self.total = total;
        self.squares += rough + u128::from(wrapped.wrapping_sub(rough as u64));
    }
}

#[inline(always)]
fn square(mass: u32) -> u64 {
    if !NARROW_MULTIPLY {
        return u64::from(mass) * u64::from(mass);
    }
    let (high, low) = (mass >> 16, mass & 0xffff);
    (u64::from(high * high) << 32 | u64::from(low * low)) + (u64::from(high * low) << 17)
}
