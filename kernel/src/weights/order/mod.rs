//! Resampling a pool in an order that keeps similar particles together.

mod entries;
mod radix;

use crate::arch::{Backend, vectorised};
use crate::base::{Error, Generator, Index, MAX_AXES, Surely, check_length, take_scratch};
use crate::grid::{Encoding, Source};
use crate::math::hilbert;
use crate::math::point::{Key, Number};
use crate::schemes::{Ancestors, Scheme};
use crate::weights::Weights;
use entries::{Layout, append_ranks, read_keys, sort_keys};

impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// Resamples as if the pool were sorted by `key`, which often cuts the variance of Latin
    /// hypercube resampling by an order of magnitude. Multinomial gains nothing, and
    /// antithetic is sure to gain only if the quantity of interest is monotone in the key.
    /// Ancestors are indices into `particles` as they stand. They follow the key's order, so
    /// [`shuffle`](crate::shuffle) them before you take a part.
    ///
    /// A scalar key sorts ascending. An array of up to 16 coordinates sorts along a Hilbert curve
    /// through each coordinate's ranks, so scale and outliers do not matter; constant coordinates
    /// are ignored. Ties keep their original order, −0.0 equals 0.0, and NaN comes after +∞.
    ///
    /// `scratch` needs two words for each particle, and with it every scheme works. The time is
    /// O(N log N) for each coordinate, at worst. The generator words are the scheme's.
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch) unless there is a particle for each weight;
    /// [`ScratchTooSmall`](Error::ScratchTooSmall); [`IndexTooNarrow`](Error::IndexTooNarrow);
    /// [`OverCapacity`](Error::OverCapacity) past [`MAX_DRAWS`](crate::MAX_DRAWS).
    ///
    /// ```
    /// use rand_core::SeedableRng;
    /// use resir::{Scheme, Weights};
    ///
    /// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
    /// let robots = [(3.0f32, 'a'), (1.0, 'b'), (2.0, 'c')];
    /// let (mut scratch, mut ancestors) = ([0; 6], [0u16; 3]);
    /// Weights::new(&[1u16, 1, 1])?.resample_ordered(
    ///     Scheme::LatinHypercube,
    ///     &robots,
    ///     |robot| robot.0,
    ///     &mut scratch,
    ///     &mut rng,
    ///     &mut ancestors,
    /// )?;
    /// assert_eq!(ancestors, [1, 2, 0]);
    /// # Ok::<(), resir::Error>(())
    /// ```
    #[inline(always)]
    pub fn resample_ordered<P, K: Key, I: Index>(
        &self,
        scheme: Scheme,
        particles: &[P],
        key: impl Fn(&P) -> K,
        scratch: &mut [u64],
        rng: &mut (impl Generator + ?Sized),
        ancestors: &mut [I],
    ) -> Result<(), Error> {
        const { assert!(1 <= K::LEN && K::LEN <= MAX_AXES, "a key has 1 to 16 coordinates") };
        let len = self.len();
        check_length(len, particles.len())?;
        let sink = Ancestors::new(len, ancestors)?;
        let (order, sums) =
            take_scratch(scratch, 2 * len)?.split_at_mut_checked(len).surely().unwrap_or_default();

        arrange(self.backend, particles, key, order, sums);
        let layout = Layout::plain(len);
        let index = |place| order.get(place).surely().map_or(0, |&entry| layout.index(entry));
        self.accumulate(index, sums).resample(scheme, rng, sink)?;
        for ancestor in ancestors {
            *ancestor = I::narrow(index(ancestor.widen()));
        }
        Ok(())
    }
}

/// Fills `order` with an entry for each particle, along the axes on which they differ.
fn arrange<P, K: Key>(
    backend: Backend,
    particles: &[P],
    key: impl Fn(&P) -> K,
    order: &mut [u64],
    cells: &mut [u64],
) {
    let coordinate = |index: usize, axis| {
        particles.get(index).surely().map_or(0, |particle| key(particle).number(axis).ordinal())
    };
    let varies =
        |axis| (1..order.len()).any(|index| coordinate(index, axis) != coordinate(0, axis));
    let varying = (0..K::LEN).fold(0u32, |mask, axis| mask | u32::from(varies(axis)) << axis);
    let mut axes = (0..K::LEN).filter(|axis| varying >> axis & 1 == 1);
    let dimensions = varying.count_ones();
    let sort_along = |axis, held, order: &mut [u64], cells: &mut [u64]| {
        let read = |particle: &P| key(particle).number(axis).ordinal();
        let differing = read_keys(backend, particles, read, order);
        sort_keys(backend, order, differing, cells, held, |_, index| coordinate(index, axis))
    };
    if dimensions < 2 {
        sort_along(axes.next().unwrap_or(0), 0, order, cells);
        return;
    }

    let (bits, mut held) = ((64 / dimensions).min(16), 0);
    cells.fill(0);
    for axis in axes {
        let layout = sort_along(axis, held, order, cells);
        append_ranks(order, layout, |index| coordinate(index, axis), bits, cells);
        held += bits;
    }

    cells_to_distances(backend, cells, dimensions, bits);
    let differing = read_keys(backend, cells, |&distance| distance, order);
    // A distance that fits in an entry is not read again. Any other is too long to be carried.
    let held = if held <= Layout::plain(order.len()).key_bits() { 0 } else { held };
    sort_keys(backend, order, differing, cells, held, |cells, index| {
        cells.get(index).surely().map_or(0, |&distance| distance)
    });
}

/// Not inlined, so that its storage is off the stack during the sorts.
#[inline(never)]
fn cells_to_distances(backend: Backend, cells: &mut [u64], dimensions: u32, bits: u32) {
    vectorised!(backend, move |_| hilbert::distances(cells, dimensions, bits));
}
