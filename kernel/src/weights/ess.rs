//! The effective sample size.

use super::Weights;
use super::cdf::{CdfIn, Storage};
use crate::arch::Moments;
use crate::arch::mode::in_default_mode;
use crate::grid::{Encoding, Source};
use crate::math::double::{add, div, from_integer};
use crate::schemes::Masses;

impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// The effective sample size, (Σw)² / Σw², from 1 to N. Takes one pass over the weights.
    pub fn ess(&self) -> f64 {
        let moments = self.backend.moments::<true, E, S>(&self.grid);
        in_default_mode(|| ess(moments))
    }
}

impl<S: Storage> CdfIn<S> {
    /// The effective sample size, (Σw)² / Σw², from 1 to N; 0 for an empty CDF.
    pub fn ess(&self) -> f64 {
        let mut moments = Moments::default();
        if let Ok(sums) = self.sums() {
            sums.iter_from(0).for_each(|mass| moments.add::<true>(mass));
        }
        in_default_mode(|| ess(moments))
    }
}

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
