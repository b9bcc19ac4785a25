//! What a tracker's particles say of the state.

use super::cloud::{at, fixed};
use super::coordinate::Coordinate;
use super::fit::{Belief, Moments};
use super::split::Parts;
use super::sums::{add_times, add_up};
use crate::arch::mode::in_default_mode;

/// Sums that are kept apart, so that a large processor can add them at once.
const LANES: usize = 4;

/// A group of a tracker's particles that lies apart from the others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Mode<const D: usize, F = f32> {
    /// Its share of the weight.
    pub weight: f32,
    /// Its mean.
    pub mean: [F; D],
    /// Its covariance matrix.
    pub covariance: [[F; D]; D],
}

impl<'a, F: Coordinate, const D: usize> Belief<'a, F, D> {
    #[inline(always)]
    fn particles(&self) -> impl ExactSizeIterator<Item = (&[F; D], &f32)> {
        self.states.iter().zip(self.weights)
    }

    /// Sums offsets from a particle, so that a cloud far from zero keeps its digits.
    #[inline(never)]
    pub(super) fn mean(&self) -> [F; D] {
        if !self.spread_angles.is_none() {
            return self.angles.wrap(self.moments(None, 0.0).mean);
        }
        let origin = at(self.states, self.heavy_slot(), [F::NOUGHT; D]);
        let (states, weights) =
            (self.states.as_chunks::<LANES>(), self.weights.as_chunks::<LANES>());
        let lanes = add_up(
            states.0.iter().zip(weights.0),
            #[inline(always)]
            |lanes: &mut [[F; D]; LANES], (states, weights)| {
                for lane in 0..LANES {
                    add_times(
                        &mut lanes[lane],
                        weights[lane].into(),
                        &each!(|axis| states[lane][axis] - origin[axis]),
                    );
                }
            },
        );
        let mut sums = [F::NOUGHT; D];
        lanes.iter().for_each(|lane| axes!(axis < D => sums[axis] += lane[axis]));
        for (state, &weight) in states.1.iter().zip(weights.1) {
            add_times(&mut sums, weight.into(), &each!(|axis| state[axis] - origin[axis]));
        }
        self.angles.wrap(each!(|axis| origin[axis] + sums[axis]))
    }

    /// Bisects the floats, which needs neither sorting nor scratch.
    #[inline(never)]
    pub(super) fn quantile(&self, axis: usize, share: f32) -> Option<F> {
        let is_angle = (axis < D && (0.0..=1.0).contains(&share)).then(|| self.angles.has(axis))?;
        let mean = if is_angle { *self.mean().get(axis)? } else { F::NOUGHT };
        // Whole numbers add exactly, so the weight below a value never falls as the value rises.
        let mass = |weight: f32| fixed(weight, 62);
        let weight_through = |rank: F::Bits| -> u64 {
            let value = |state: &[F; D]| match state.get(axis).copied().unwrap_or(mean) {
                angle if is_angle => mean + (angle - mean).wrapped(),
                other => other,
            };
            self.particles()
                .filter(|(state, _)| value(state).rank() <= rank)
                .map(|(_, &weight)| mass(weight))
                .sum()
        };
        let (mut low, mut high) = (F::Bits::default(), F::INFINITE_RANK);
        let total = weight_through(high);
        let wanted = (((u128::from(total) * u128::from(mass(share))) >> 62) as u64).max(1);
        while F::halfway(low, high) != low {
            let middle = F::halfway(low, high);
            (low, high) =
                if weight_through(middle) >= wanted { (low, middle) } else { (middle, high) };
        }
        Some(F::from_rank(high))
    }

    /// `slots` is scratch, with a word for each particle.
    #[inline]
    pub(super) fn modes(self, slots: &'a mut [u32]) -> impl ExactSizeIterator<Item = Mode<D, F>> {
        let mut parts = Parts::new();
        in_default_mode(|| _ = self.split(self.list(slots), true, &mut parts));
        (0..parts.len()).map(move |_| {
            let heaviest = parts.iter_mut().max_by_key(|part| part.weight.to_bits());
            let part = heaviest.map(core::mem::take).unwrap_or_default();
            in_default_mode(|| {
                let Moments { mean, covariance, .. } = self.moments(Some(part.of(slots)), 0.0);
                Mode { weight: part.weight.min(1.0), mean: self.angles.wrap(mean), covariance }
            })
        })
    }
}
