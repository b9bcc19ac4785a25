//! Where to cut a sample in two, and whether there is a gap there.

use super::fit::Fit;
use super::sample::Sample;
use super::shape::WHOLE;
use crate::arch::square_root;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::tuning::{CROWDING, CUT_BINS, CUT_REACH, GAP_DEPTH, GAP_PARTICLES, LEAST_SIDE};

/// A plane across a direction.
pub(in crate::tracker) struct Cut<'a, F, const D: usize> {
    ruler: Ruler<'a, F, D>,
    masses: [u32; CUT_BINS],
    /// The first bin above the plane.
    bin: usize,
}

/// Gives each state a bin, by how far it lies along a direction.
struct Ruler<'a, F, const D: usize> {
    fit: &'a Fit<F, D>,
    direction: &'a [F; D],
    start: f32,
    bins_in_sd: f32,
}

impl<F: Coordinate, const D: usize> Ruler<'_, F, D> {
    /// In standard deviations.
    #[inline(never)]
    fn place(&self, state: &[F; D]) -> f32 {
        let (offset, mut sum) = (self.fit.offset(state), F::NOUGHT);
        axes!(axis < D => sum += offset[axis].times(self.direction[axis]));
        sum.to_f32()
    }

    #[inline(always)]
    fn bin(&self, state: &[F; D]) -> usize {
        (((self.place(state) - self.start) * self.bins_in_sd) as u32 as usize).min(CUT_BINS - 1)
    }
}

impl<'a, F: Coordinate, const D: usize> Cut<'a, F, D> {
    /// The cut that leaves the most variance between the sides, if both have weight. The direction is
    /// scaled to a standard deviation.
    #[inline(always)]
    pub(in crate::tracker) fn new(
        sample: Sample<'_, F, D>,
        fit: &'a Fit<F, D>,
        direction: &'a [F; D],
    ) -> Option<Self> {
        let mut ruler = Ruler { fit, direction, start: 0.0, bins_in_sd: 0.0 };
        let live = || sample.iter().filter(|(_, weight)| weight.to_bits() != 0);
        let (mut low, mut high) = (0.0, 0.0);
        for place in live().map(|(state, _)| ruler.place(&state)) {
            low = if place < low { place } else { low };
            high = if place > high { place } else { high };
        }
        ruler.start = if low > -CUT_REACH { low } else { -CUT_REACH };
        let end = if high < CUT_REACH { high } else { CUT_REACH };
        ruler.bins_in_sd = CUT_BINS as f32 / (end - ruler.start);

        let (mut masses, scale) = ([0; CUT_BINS], 1.0 / fit.weight);
        for (state, weight) in live() {
            masses[ruler.bin(&state)] += (weight * scale * WHOLE) as u32;
        }
        Some(Self { bin: threshold(&masses)?, ruler, masses })
    }

    #[inline(always)]
    pub(in crate::tracker) fn is_below(&self, state: &[F; D]) -> bool {
        self.ruler.bin(state) < self.bin
    }

    #[inline(always)]
    pub(in crate::tracker) fn is_gap(&self) -> bool {
        is_gap(&self.masses, self.bin, self.ruler.fit.ess)
    }
}

/// The first bin of the upper side. It is Otsu's threshold, but leans towards empty bins.
#[inline(never)]
fn threshold(masses: &[u32; CUT_BINS]) -> Option<usize> {
    let share = |bin: usize| masses[bin % CUT_BINS] as f32 * (1.0 / WHOLE);
    let mean: f32 = (0..CUT_BINS).map(|bin| share(bin) * bin as f32).sum();
    let mut above: u32 = masses.iter().sum();
    let (mut below, mut moment, mut most, mut best) = (0.0, 0.0, 0.0, None);
    for bin in 0..CUT_BINS - 1 {
        below += share(bin);
        above -= masses[bin];
        moment += share(bin) * (bin as f32 - mean);
        let product = below * above as f32 * (1.0 / WHOLE);
        let crowded = product * (1.0 + CROWDING * (share(bin) + share(bin + 1)));
        if product > LEAST_SIDE && moment * moment > most * crowded {
            (most, best) = (moment * moment / crowded, Some(bin + 1));
        }
    }
    best
}

/// Whether the bins round a threshold are far emptier than both sides, and by more than chance.
#[inline(never)]
fn is_gap(masses: &[u32; CUT_BINS], bin: usize, ess: f32) -> bool {
    let (low, high) = masses.split_at(bin.min(CUT_BINS));
    let usual = square_root(density(low) * density(high));
    let is_empty = |mass: &&u32| (**mass as f32) < GAP_DEPTH * usual;
    let width =
        low.iter().rev().take_while(is_empty).count() + high.iter().take_while(is_empty).count();
    ess * width as f32 * usual.min(WHOLE / CUT_BINS as f32) > GAP_PARTICLES * WHOLE
}

/// The mass in a bin, if it were spread evenly with the same variance.
fn density(masses: &[u32]) -> f32 {
    let sum = |term: &dyn Fn(f32) -> f32| -> f32 {
        masses.iter().enumerate().map(|(bin, &mass)| mass as f32 * term(bin as f32)).sum()
    };
    let total = sum(&|_| 1.0);
    let mean = sum(&|bin| bin) / total;
    total / square_root(1.0 + 12.0 * sum(&|bin| (bin - mean) * (bin - mean)) / total)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masses(density: impl Fn(usize) -> f32) -> [u32; CUT_BINS] {
        let total: f32 = (0..CUT_BINS).map(&density).sum();
        core::array::from_fn(|bin| (density(bin) / total * WHOLE) as u32)
    }

    #[test]
    fn an_even_spread_is_cut_in_the_middle_with_no_gap() {
        let masses = masses(|_| 1.0);
        assert_eq!(threshold(&masses), Some(CUT_BINS / 2));
        assert!(!is_gap(&masses, CUT_BINS / 2, 1e6));
    }

    #[test]
    fn a_gap_counts_once_there_are_particles_enough_to_show_it() {
        let masses = masses(|bin| f32::from(!(28..36).contains(&bin)));
        assert_eq!(threshold(&masses), Some(29));
        assert_eq!([20.0, 200.0].map(|ess| is_gap(&masses, 28, ess)), [false, true]);
    }

    #[test]
    fn one_point_cannot_be_cut() {
        assert_eq!(threshold(&masses(|bin| f32::from(bin == 9))), None);
    }
}
