//! What a scheme reads: integer masses, from weights or from a stored CDF.

use crate::arch::Backend;
use crate::grid::{Grid, Read};

/// A non-empty sequence of masses whose total is from `2^31` to `2^63`.
pub(crate) trait Masses {
    /// Whether every reading gives the same masses. If not, [`iter_from`](Self::iter_from) still
    /// never adds up to more than the total. A scheme then stops early, or leaves slots with any
    /// value, but it must not panic.
    const STEADY: bool = true;

    fn outline(&self) -> Outline;

    #[inline(always)]
    fn total(&self) -> u64 {
        self.outline().total
    }

    /// The masses from index `start` on.
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64>;

    /// Visits masses that are on the coarse grid, until `visit` returns `None`.
    #[inline(always)]
    fn try_for_each_coarse(&self, mut visit: impl FnMut(u32) -> Option<()>) -> Option<()> {
        self.iter_from(0).try_for_each(|mass| visit(mass as u32))
    }

    /// Where to read the masses in blocks. Only those on the serial back end may have no such place.
    fn origin(&self) -> Option<Origin<'_, impl Read>>;
}

/// What is known of some masses before they are read.
#[derive(Clone, Copy)]
pub(crate) struct Outline {
    pub(crate) len: usize,
    pub(crate) total: u64,
    /// Whether they are on the fine grid.
    pub(crate) fine: bool,
    pub(crate) backend: Backend,
}

/// See [`Masses::origin`].
pub(crate) enum Origin<'a, S: Read> {
    /// Weights in a slice.
    Grid(&'a Grid<'a, S::Rule, S>),
    /// A slice of running sums.
    Sums(&'a [u64]),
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
