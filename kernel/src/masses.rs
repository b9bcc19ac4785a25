//! What a scheme reads: integer masses, from weights or from a stored CDF.

use core::ops::Range;

use crate::arch::{BLOCK, Backend};

/// A non-empty sequence of masses whose total is from `2^31` to `2^63`.
pub(crate) trait Masses {
    fn backend(&self) -> Backend;

    fn len(&self) -> usize;

    fn total(&self) -> u64;

    fn all(&self) -> impl Iterator<Item = u64>;

    /// The masses, if they are on the coarse grid.
    fn coarse(&self) -> Option<impl Iterator<Item = u32>>;

    /// Writes the masses in `range` to the front of `block`, and returns their sum.
    fn fill(&self, range: Range<usize>, block: &mut [u64; BLOCK]) -> u64;

    /// The ranges that [`fill`](Self::fill) takes.
    #[inline(always)]
    fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        let len = self.len();
        (0..len.div_ceil(BLOCK)).map(move |i| i * BLOCK..len.min((i + 1) * BLOCK))
    }

    /// Visits every index and mass, by the back end's quickest route.
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, u64)) {
        if !self.backend().uses_blocks() {
            return self.all().enumerate().for_each(|(index, mass)| visit(index, mass));
        }
        let mut block = [0; BLOCK];
        for range in self.blocks() {
            self.fill(range.clone(), &mut block);
            for (index, &mass) in range.zip(&block) {
                visit(index, mass);
            }
        }
    }

    /// The effective sample size. Whole values, such as N for equal weights, come out exact.
    fn ess(&self) -> f64 {
        let square = |mass: u64| u128::from(mass) * u128::from(mass);
        let mut squares = 0;
        self.for_each(|_, mass| squares += square(mass));
        let whole = square(self.total()).checked_div(squares).unwrap_or(0);
        f64::from(whole as u32) + (square(self.total()) - whole * squares) as f64 / squares as f64
    }
}

/// `floor(word / 2^32 * length)`: where a generator word falls in `0..length`.
#[inline(always)]
pub(crate) fn place(word: u32, length: u64) -> u64 {
    if cfg!(target_pointer_width = "64") {
        return (((u128::from(word) << 32) * u128::from(length)) >> 64) as u64;
    }
    let word = u64::from(word);
    word * (length >> 32) + ((word * (length & 0xffff_ffff)) >> 32)
}
