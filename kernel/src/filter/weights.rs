//! How a filter holds a weight: as its negative log, measured from the largest.
//!
//! Those are in fixed point, so adding them is exact, cheap with no FPU and the same in every
//! floating-point mode.

use super::rows::{NegLog, Parent, Row, Rows, Weight};
use crate::arch::{self, vectorised};
use crate::math::ln::FRACTION;

/// From this negative log on, a weight counts as zero, though an update can still raise it.
pub(super) const NEGLIGIBLE: u32 = 32 << FRACTION;
/// From this one on, it is zero for good.
const LIMIT: u32 = 250 << FRACTION;
/// It is then held as twice the limit, so that no update can revive it.
pub(super) const DEAD: u32 = 2 * LIMIT;

/// Replaces each negative log by its [`Weight`].
#[inline(never)]
pub(super) fn exponentiate(mut row: Row<NegLog>) {
    arch::exponentiate(&mut row, |log| log.min(NEGLIGIBLE) << (24 - FRACTION));
}

/// Writes the weights again, after their row has held something else.
#[inline]
pub(super) fn restore_weights(rows: &mut Rows, len: usize) {
    let (neg_logs, mut row, _) = rows.view::<NegLog, NegLog, Parent>(len);
    row.iter_mut().zip(&*neg_logs).for_each(|(word, &neg_log)| *word = neg_log);
    exponentiate(row);
}

/// Adds new negative logs to the old, less the least sum, which it returns. Both rows get the result.
#[inline(never)]
pub(super) fn multiply(mut old: Row<NegLog>, mut new: Row<NegLog>) -> u32 {
    let (old, new) = (&mut *old, &mut *new);
    vectorised!(|_| {
        let least = old.iter().zip(&*new).fold(DEAD, |least, (a, b)| least.min(a + b));
        for (old, new) in old.iter_mut().zip(new) {
            let sum = *old + *new - least;
            *old = if sum < LIMIT { sum } else { DEAD };
            *new = *old;
        }
        least
    })
}

/// The fraction bits of a sum of weights.
pub(super) const SUM_FRACTION: i32 = 37;

/// The sum of the weights to within 2⁻²¹ of itself, and of their squares to within 2⁻¹⁰.
#[inline(never)]
pub(super) fn moments(mut weights: Row<Weight>) -> (u64, u64) {
    let mass = |bits: u32| (bits << 8 | 1 << 31).unbounded_shr(127u32.wrapping_sub(bits >> 23));
    let len = weights.len();
    let (sum, squares) = vectorised!(|_| {
        weights.iter().map(|&weight| mass(weight)).fold((0, 0), |(sum, squares), mass| {
            let short = (mass + 0xffff) >> 16;
            (sum + u64::from(mass), squares + u64::from(short * short))
        })
    });
    // Rounding each weight up to 15 bits is quick, and will do unless many are light.
    if sum >> 21 >= len as u64 && (sum >> 15) + len as u64 <= squares >> 10 {
        return (sum << 6, squares << 7);
    }
    let square = |&weight: &u32| u64::from(mass(weight)).pow(2) >> 25;
    (total(weights.first(len)), vectorised!(|_| weights.iter().map(square).sum()))
}

/// The sum of the weights, rounded down once.
#[inline(never)]
pub(super) fn total(weights: Row<Weight>) -> u64 {
    vectorised!(|_| {
        let (mut high, mut low) = (0, 0);
        for &weight in &*weights {
            let (significand, down) = (weight << 8 | 1 << 31, 127u32.wrapping_sub(weight >> 23));
            let rest = significand.unbounded_shl(32u32.wrapping_sub(down))
                | significand.unbounded_shr(down.wrapping_sub(32));
            high += u64::from(significand.unbounded_shr(down));
            low += u64::from(rest);
        }
        (high << 6) + (low >> 26)
    })
}
