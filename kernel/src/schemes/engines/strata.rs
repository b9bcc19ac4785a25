//! Exact conversion from mass to strata, for any total and any n.

use core::hint::select_unpredictable;

use crate::base::Surely;
use crate::schemes::masses::place;

/// `total` mass cut into `n` equal strata.
#[derive(Clone, Copy)]
pub(crate) struct Strata {
    pub(crate) total: u64,
    n: u32,
    /// `floor(n / total * 2^64)`, which fits because n is below any total.
    reciprocal: u64,
}

impl Strata {
    #[inline]
    pub(crate) fn new(total: u64, n: u32) -> Self {
        Self { total, n, reciprocal: fraction(n.into(), total) }
    }

    /// The quotient and remainder of `mass * n / total`: whole strata, and a part of one in
    /// units of `1 / total`.
    #[inline(always)]
    pub(crate) fn split(self, mass: u64) -> (u32, u64) {
        // The estimate is at most one short, so the remainder is below 2^64 and may wrap freely.
        let whole = ((u128::from(mass) * u128::from(self.reciprocal)) >> 64) as u32;
        let part =
            mass.wrapping_mul(self.n.into()).wrapping_sub(self.total.wrapping_mul(whole.into()));
        let (carry, part) = self.carry(part);
        (whole + carry, part)
    }

    /// Takes a whole stratum out of `part`, if it holds one.
    #[inline(always)]
    pub(crate) fn carry(self, part: u64) -> (u32, u64) {
        let (less, short) = part.overflowing_sub(self.total);
        (u32::from(!short), select_unpredictable(short, part, less))
    }

    /// How many probes lie below a point, given the offset in the point's own stratum.
    #[inline(always)]
    pub(crate) fn probes_below(self, (whole, part): (u32, u64), offset: u32) -> u32 {
        whole + u32::from(place(offset, self.total) < part)
    }
}

/// `floor(numerator / denominator * 2^64)` for a proper fraction whose terms are below `2^63`.
#[inline]
pub(crate) fn fraction(numerator: u64, denominator: u64) -> u64 {
    if cfg!(target_pointer_width = "64") {
        return divide(u128::from(numerator) << 64, denominator) as u64;
    }
    long_division(numerator, denominator)
}

/// The quotient by a total, which is never zero.
#[inline]
pub(crate) fn divide(length: u128, total: u64) -> u128 {
    length.checked_div(total.into()).surely().unwrap_or(0)
}

/// The compiler's own 128-bit division would take over a kilobyte of flash.
fn long_division(mut numerator: u64, denominator: u64) -> u64 {
    let mut quotient = 0;
    for _ in 0..64 {
        (numerator, quotient) = (numerator << 1, quotient << 1);
        if numerator >= denominator {
            (numerator, quotient) = (numerator - denominator, quotient | 1);
        }
    }
    quotient
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_divisions_are_exact_at_the_limits() {
        for total in [1 << 31, (1 << 31) + 1, 0x1234_5678_9abc, (1 << 63) - 1] {
            for n in [1, 3, 65_537, (1 << 30) - 1, 1 << 30] {
                let strata = Strata::new(total, n);
                assert_eq!(strata.reciprocal, long_division(n.into(), total));
                for mass in [0, 1, total / 3, total / 3 + 1, total - 1, total] {
                    let (scaled, total) = (u128::from(mass) * u128::from(n), u128::from(total));
                    assert_eq!(
                        strata.split(mass),
                        ((scaled / total) as u32, (scaled % total) as u64)
                    );
                }
            }
        }
    }
}
