//! What a scheme reads: integer masses, from weights or from a stored CDF.

use core::ops::Range;

use crate::arch::{BLOCK, Backend};

/// A non-empty sequence of masses whose total is from `2^31` to `2^63`.
pub(crate) trait Masses {
    fn backend(&self) -> Backend;

    fn len(&self) -> usize;

    fn total(&self) -> u64;

    /// The masses from index `start` on.
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64>;

    fn is_coarse(&self) -> bool;

    /// Visits masses that are on the coarse grid, until `visit` returns `None`.
    #[inline(always)]
    fn try_for_each_coarse(&self, mut visit: impl FnMut(u32) -> Option<()>) -> Option<()> {
        self.iter_from(0).try_for_each(|mass| visit(mass as u32))
    }

    /// Writes the block of masses from `start`, or as many as there are.
    fn fill(&self, backend: Backend, start: usize, masses: &mut [u64; BLOCK]);

    /// Returns the sum of that block, and writes its running sums times `2^(shift - 32)`. They
    /// wrap, may be short by under one for each mass, and stay level past the last mass.
    /// It may call `meanwhile` between its steps.
    fn estimate(
        &self,
        backend: Backend,
        start: usize,
        shift: u32,
        sums: &mut [u32; BLOCK],
        meanwhile: impl FnMut(),
    ) -> u64;

    /// The indices of each block.
    #[inline(always)]
    fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        let len = self.len();
        (0..len.div_ceil(BLOCK)).map(move |i| i * BLOCK..len.min((i + 1) * BLOCK))
    }

    /// Visits the masses in runs, each with its first index: blocks, or else one by one.
    #[inline(always)]
    fn for_each_run(&self, mut visit: impl FnMut(usize, &[u64])) {
        if !self.backend().uses_blocks() {
            return self.iter_from(0).enumerate().for_each(|(index, mass)| visit(index, &[mass]));
        }
        let mut masses = [0; BLOCK];
        for range in self.blocks() {
            self.fill(self.backend(), range.start, &mut masses);
            visit(range.start, masses.get(..range.len()).unwrap_or_default());
        }
    }

    /// The effective sample size. Whole values, such as N for equal weights, come out exact.
    fn ess(&self) -> f64 {
        let square = |mass: u64| u128::from(mass) * u128::from(mass);
        let mut squares = 0;
        self.for_each_run(|_, masses| masses.iter().for_each(|&mass| squares += square(mass)));
        let whole = square(self.total()).checked_div(squares).unwrap_or(0);
        f64::from(whole as u32) + (square(self.total()) - whole * squares) as f64 / squares as f64
    }
}

/// `floor(word / 2^32 * length)`: where a generator word falls in `0..length`.
#[inline(always)]
pub(crate) fn place(word: u32, length: u64) -> u64 {
    if cfg!(target_pointer_width = "64") {
        return ((u128::from(word) * u128::from(length)) >> 32) as u64;
    }
    let word = u64::from(word);
    word * (length >> 32) + ((word * (length & 0xffff_ffff)) >> 32)
}
