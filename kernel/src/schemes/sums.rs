//! Cumulative masses in a slice: the logic of every CDF, with its capacity erased.

use super::masses::{Masses, Origin, Outline, place};
use crate::arch::{BLOCK, Backend, with_block};
use crate::base::{Surely, keep_apart};
use crate::grid::{Direct, Grid, Read, Rule};

pub(crate) struct Sums<'a> {
    pub(crate) sums: &'a [u64],
    pub(crate) fine: bool,
    pub(crate) backend: Backend,
}

/// Writes the cumulative masses of a grid, and returns their total.
pub(crate) fn accumulate<E: Rule>(backend: Backend, &grid: &Grid<'_, E>, sums: &mut [u64]) -> u64 {
    let mut total = 0;
    let mut add = |(sum, mass): (&mut u64, u64)| {
        total += mass;
        *sum = total;
    };
    if backend.uses_blocks() {
        let mut masses = [0; BLOCK];
        for (block, sums) in sums.chunks_mut(BLOCK).enumerate() {
            with_block(&grid, block * BLOCK, |weights| backend.masses(&grid, weights, &mut masses));
            sums.iter_mut().zip(masses.iter().copied()).for_each(&mut add);
        }
    } else {
        for (sum, weight) in sums.iter_mut().zip(grid.iter()) {
            add((sum, grid.mass(weight)));
            keep_apart();
        }
    }
    total
}

impl Sums<'_> {
    /// The first index whose cumulative probability is strictly above `word / 2^32`.
    #[inline]
    pub(crate) fn lookup(&self, word: u32) -> usize {
        let probe = place(word, self.total());
        self.sums.partition_point(|&sum| sum <= probe)
    }
}

impl Masses for Sums<'_> {
    #[inline(always)]
    fn outline(&self) -> Outline {
        let total = self.sums.last().surely().copied().unwrap_or(0);
        Outline { len: self.sums.len(), total, fine: self.fine, backend: self.backend }
    }

    #[inline(always)]
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64> {
        let (mut before, sums) = split(self.sums, start);
        sums.iter().map(move |&sum| sum - core::mem::replace(&mut before, sum))
    }

    #[inline(always)]
    fn origin(&self) -> Option<Origin<'_, impl Read>> {
        Some(Origin::<Direct<u32>>::Sums(self.sums))
    }
}

/// The sum before index `start`, and those from it on.
#[inline(always)]
pub(super) fn split(sums: &[u64], start: usize) -> (u64, &[u64]) {
    let (earlier, later) = sums.split_at_checked(start).surely().unwrap_or_default();
    (earlier.last().copied().unwrap_or(0), later)
}
