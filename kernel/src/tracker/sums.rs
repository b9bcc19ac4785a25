//! Sums over many particles, of numbers, arrays and matrices at once.

use super::coordinate::{Coordinate, Sum};
use crate::arch::vectorised;

/// How many of `len` terms are added at a time. Adding runs, and then their sums, keeps rounding
/// from growing with the length.
#[inline]
fn run_length(len: usize) -> usize {
    64.max(1 << (len.checked_ilog2().unwrap_or(0) / 2))
}

/// The relative error of a sum of `len` terms, generously.
#[inline]
pub(super) fn rounding<F: Coordinate>(len: usize) -> F {
    F::EPSILON * F::from(run_length(len) as f32)
}

/// Has `add` add each item's terms to a sum.
#[inline(always)]
pub(super) fn add_up<T, S: Sum>(
    items: impl ExactSizeIterator<Item = T>,
    add: impl FnMut(&mut S, T),
) -> S {
    let mut all = S::EMPTY;
    add_onto(&mut all, items, add);
    all
}

/// The same, for a sum that is too large to be copied through a small stack.
#[inline(always)]
pub(super) fn add_onto<T, S: Sum>(
    all: &mut S,
    mut items: impl ExactSizeIterator<Item = T>,
    mut add: impl FnMut(&mut S, T),
) {
    vectorised!(move |_| {
        let most = run_length(items.len());
        while items.len() > 0 {
            let mut run = S::EMPTY;
            for _ in 0..most.min(items.len()) {
                let Some(item) = items.next() else { break };
                add(&mut run, item);
            }
            run.add_to(all);
        }
    });
}

/// Adds `factor` times each term.
#[inline(always)]
pub(super) fn add_times<F: Coordinate, const D: usize>(
    sums: &mut [F; D],
    factor: F,
    terms: &[F; D],
) {
    axes!(axis < D => sums[axis] += factor.times(terms[axis]));
}
