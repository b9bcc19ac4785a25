//! The effective sample size.

use crate::arch::Moments;
use crate::math::double::{add, div, from_integer};

/// (Σw)² / Σw². Whole values, such as N for equal weights, come out exact. It rounds, so call it
/// in the default floating-point mode.
#[inline(never)]
pub(crate) fn ess(Moments { total, squares }: Moments) -> f64 {
    if squares == 0 {
        return 0.0;
    }
    // Long division, since the quotient is short and the compiler's routine takes a kilobyte.
    let (mut rest, mut whole, mut part) = (u128::from(total) * u128::from(total), 0u32, squares);
    while part <= rest >> 1 {
        part <<= 1;
    }
    while part >= squares {
        whole <<= 1;
        if rest >= part {
            (rest, whole) = (rest - part, whole | 1);
        }
        part >>= 1;
    }
    add(from_integer(whole.into()), div(from_integer(rest), from_integer(squares)))
}
