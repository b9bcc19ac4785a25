//! Cumulative masses in a slice: the logic of every CDF, with its capacity erased.

use core::ops::Range;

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
    if grid.backend.uses_blocks() {
        for (sums, weights) in sums.chunks_mut(BLOCK).zip(grid.weights.chunks(BLOCK)) {
            E::fill(grid, weights, sums);
            for sum in sums {
                total += *sum;
                *sum = total;
            }
        }
    } else {
        for (sum, &weight) in sums.iter_mut().zip(grid.weights) {
            total += grid.mass(weight);
            *sum = total;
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
    fn all(&self) -> impl Iterator<Item = u64> {
        let mut before = 0;
        self.sums.iter().map(move |&sum| sum - core::mem::replace(&mut before, sum))
    }

    #[inline(always)]
    fn coarse(&self) -> Option<impl Iterator<Item = u32>> {
        (!self.fine).then(|| self.all().map(|mass| mass as u32))
    }

    #[inline(always)]
    fn fill(&self, range: Range<usize>, block: &mut [u64; BLOCK]) -> u64 {
        let before = self.sums.get(range.start.wrapping_sub(1)).copied().unwrap_or(0);
        let Some(sums @ [first, later @ ..]) = self.sums.get(range) else { return 0 };
        let [head, tail @ ..] = block;
        *head = first - before;
        for (mass, (sum, previous)) in tail.iter_mut().zip(later.iter().zip(sums)) {
            *mass = sum - previous;
        }
        later.last().unwrap_or(first) - before
    }
}
