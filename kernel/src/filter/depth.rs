//! How a filter holds a weight: as its *depth*, the distance of its log below the largest.
//!
//! Depths are in fixed point, so adding them is exact, cheap with no FPU and the same in every
//! floating-point mode.

use crate::arch::{Backend, RUN};
use crate::math::exp::{FACTOR_LOGS, FACTORS, LN_2, exp_neg_f32_bits};

/// The fraction bits of a depth.
pub(super) const FRACTION: u32 = 22;
/// A weight at this depth or more becomes zero.
pub(super) const LIMIT: u32 = 250 << FRACTION;
/// The depth of a weight of zero. It is twice the limit, so that no update can revive it.
pub(super) const NONE: u32 = 2 * LIMIT;

/// Replaces each depth by the `f32` bits of its weight: zero from a depth of 32.
#[inline(never)]
pub(super) fn exponentiate(mut words: &mut [u32]) {
    let distance = |depth: u32| depth.min(32 << FRACTION) << (24 - FRACTION);
    if Backend::detect().uses_blocks() {
        let runs;
        (runs, words) = words.as_chunks_mut::<RUN>();
        Backend::detect().run(
            #[inline(always)]
            |backend| {
                for run in runs {
                    run.iter_mut().for_each(|word| *word = distance(*word));
                    backend.exp_neg(run);
                }
            },
        );
    }
    words.iter_mut().for_each(|word| *word = exp_neg_f32_bits(distance(*word)));
}

/// Writes the depths' weights.
#[inline]
pub(super) fn refresh(depths: &[u32], weights: &mut [u32]) {
    weights.iter_mut().zip(depths).for_each(|(weight, &depth)| *weight = depth);
    exponentiate(weights);
}

/// Adds new depths to the old, and raises them all until the least, which it returns, is zero.
/// Both rows get the result.
#[inline(never)]
pub(super) fn deepen(depths: &mut [u32], new: &mut [u32]) -> u32 {
    Backend::detect().run(
        #[inline(always)]
        |_| {
            let least = depths.iter().zip(&*new).fold(NONE, |least, (a, b)| least.min(a + b));
            for (depth, new) in depths.iter_mut().zip(new) {
                let sum = *depth + *new - least;
                *depth = if sum < LIMIT { sum } else { NONE };
                *new = *depth;
            }
            least
        },
    )
}

/// The sum of weights of at most one in units of `2^-31`, and of their squares in units of `2^-30`.
#[inline(never)]
pub(super) fn moments(weights: &[u32]) -> (u64, u64) {
    Backend::detect().run(
        #[inline(always)]
        |_| {
            let (mut total, mut squares) = (0, 0);
            for &bits in weights {
                let mass = (bits << 8 | 1 << 31).unbounded_shr(127u32.wrapping_sub(bits >> 23));
                let short = (mass + 0xffff) >> 16;
                (total, squares) = (total + u64::from(mass), squares + u64::from(short * short));
            }
            (total, squares)
        },
    )
}

/// `ln(value * 2^exponent)` with a depth's fraction bits, to within one of the last
/// for a result near zero. The value must be positive. Doubling it adds exactly the same each time.
#[inline(never)]
pub(super) fn ln(value: u64, exponent: i32) -> i64 {
    let zeros = leading_zeros(value);
    // From 1 to 2, with 31 fraction bits.
    let significand = (value.wrapping_shl(zeros) >> 32) as u32;
    // One of the exponential's factors brings that to 1 + r, with |r| < 0.09.
    let j = (significand >> 28) as usize % 8 + 1;
    let (factor, log) = if j < 8 { (FACTORS[j], FACTOR_LOGS[j]) } else { (64, LN_2) };
    let r =
        (((u64::from(significand) * u64::from(factor)) >> 7) as u32).wrapping_sub(1 << 31) as i32;
    // Horner's rule on r - r^2/2 + ... - r^6/6, with 31 fraction bits.
    let times_r = |x: i32| ((i64::from(x) * i64::from(r)) >> 31) as i32;
    let tail = INVERSES.iter().fold(0, |sum, inverse| times_r(inverse - sum));
    let fraction = (((r - times_r(tail)) >> 7) + log as i32 + 2) >> 2;
    i64::from(fraction) + i64::from(exponent + 63 - zeros as i32) * i64::from(LN_2 / 4)
}

/// One copy, for chips on which counting zeros takes dozens of instructions.
#[cfg_attr(target_pointer_width = "64", inline(always))]
#[cfg_attr(not(target_pointer_width = "64"), inline(never))]
pub(super) fn leading_zeros(value: u64) -> u32 {
    value.leading_zeros()
}

/// 1/6 to 1/2, with 31 fraction bits.
const INVERSES: [i32; 5] = [i32::MAX / 6, i32::MAX / 5, i32::MAX / 4, i32::MAX / 3, i32::MAX / 2];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_as_close_as_documented() {
        for value in (1..1u64 << 40).step_by(9_999_991).chain(1..5000).chain([u64::MAX]) {
            let exact = libm::log(value as f64) * f64::from(1 << FRACTION);
            let octaves = value.ilog2();
            let rest = exact - f64::from(octaves) * core::f64::consts::LN_2 * f64::from(1 << 22);
            assert!((ln(value, -(octaves as i32)) as f64 - rest).abs() < 0.9, "{value}");
            assert!((ln(value, 0) as f64 - exact).abs() < 2.0, "{value}");
        }
        assert_eq!((ln(1, 0), ln(1 << 40, -40)), (0, 0));
    }
}
