//! Cumulative masses in a slice: the logic of every CDF, with its capacity erased.

use rand_core::Rng;

use crate::arch::{BLOCK, Backend};
use crate::grid::{Grid, Rule};
use crate::masses::{Masses, place};
use crate::schemes::search;
use crate::sink::{Ancestors, Counts};
use crate::{Error, Index, Scheme};

pub(crate) struct Sums<'a> {
    pub(crate) sums: &'a [u64],
    pub(crate) fine: bool,
    pub(crate) backend: Backend,
}

/// Writes the cumulative masses of a grid, and returns their total.
pub(crate) fn accumulate<E: Rule>(grid: &Grid<'_, E>, sums: &mut [u64]) -> u64 {
    let mut total = 0;
    let mut add = |(sum, mass): (&mut u64, u64)| {
        total += mass;
        *sum = total;
    };
    if grid.backend.uses_blocks() {
        let mut masses = [0; BLOCK];
        for (block, sums) in sums.chunks_mut(BLOCK).enumerate() {
            grid.with_block(block * BLOCK, |weights| {
                grid.backend.masses(grid, weights, &mut masses)
            });
            sums.iter_mut().zip(masses.iter().copied()).for_each(&mut add);
        }
    } else {
        sums.iter_mut().zip(grid.weights.iter().map(|&weight| grid.mass(weight))).for_each(add);
    }
    total
}

impl Sums<'_> {
    /// The sum before index `start`, and those from it on.
    #[inline(always)]
    fn split(&self, start: usize) -> (u64, &[u64]) {
        let (earlier, later) = self.sums.split_at_checked(start).unwrap_or_default();
        (earlier.last().copied().unwrap_or(0), later)
    }

    /// The first index whose cumulative probability is strictly above `word / 2^32`.
    #[inline]
    pub(crate) fn lookup(&self, word: u32) -> usize {
        let probe = place(word, self.total());
        self.sums.partition_point(|&sum| sum <= probe)
    }

    #[inline(always)]
    pub(crate) fn resample<I: Index>(
        &self,
        scheme: Scheme,
        rng: &mut (impl Rng + ?Sized),
        sink: Ancestors<'_, I>,
    ) -> Result<(), Error> {
        if !scheme.needs_cdf() {
            return scheme.ascend(self, rng, sink);
        }
        search::ancestors(scheme, self, rng, sink.slots);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn offspring<I: Index>(
        &self,
        scheme: Scheme,
        rng: &mut (impl Rng + ?Sized),
        sink: Counts<'_, I>,
    ) -> Result<(), Error> {
        if !scheme.needs_cdf() {
            return scheme.ascend(self, rng, sink);
        }
        search::counts(scheme, self, rng, sink);
        Ok(())
    }
}

impl Masses for Sums<'_> {
    #[inline(always)]
    fn backend(&self) -> Backend {
        self.backend
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.sums.len()
    }

    #[inline(always)]
    fn total(&self) -> u64 {
        self.sums.last().copied().unwrap_or(0)
    }

    #[inline(always)]
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64> {
        let (mut before, sums) = self.split(start);
        sums.iter().map(move |&sum| sum - core::mem::replace(&mut before, sum))
    }

    #[inline(always)]
    fn is_coarse(&self) -> bool {
        !self.fine
    }

    #[inline(always)]
    fn fill(&self, _: Backend, start: usize, masses: &mut [u64; BLOCK]) {
        masses.iter_mut().zip(self.iter_from(start)).for_each(|(slot, mass)| *slot = mass);
    }

    #[inline(always)]
    fn estimate(
        &self,
        _: Backend,
        start: usize,
        shift: u32,
        estimates: &mut [u32; BLOCK],
        _: impl FnMut(),
    ) -> u64 {
        let (before, sums) = self.split(start);
        let scale = |sum: u64| ((sum - before).wrapping_shl(shift) >> 32) as u32;
        let last = sums.get(BLOCK - 1).copied().unwrap_or(self.total());
        estimates.iter_mut().zip(sums).for_each(|(estimate, &sum)| *estimate = scale(sum));
        estimates.get_mut(sums.len()..).unwrap_or_default().fill(scale(last));
        last - before
    }
}
