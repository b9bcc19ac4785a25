//! What a tracker's particles say of the state.

use super::cloud::fixed;
use super::coordinate::{Angles, Coordinate, Sum};
use super::fit::{Belief, seek_mean};
use super::split::Parts;
use super::sums::{add_products, add_times, add_up};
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

fn mirrored<F: Coordinate, const D: usize>(mut lower: [[F; D]; D]) -> [[F; D]; D] {
    for i in 0..D {
        for j in 0..i {
            lower[j][i] = lower[i][j];
        }
    }
    lower
}

impl<'a, F: Coordinate, const D: usize> Belief<'a, F, D> {
    #[inline(always)]
    fn particles(&self) -> impl ExactSizeIterator<Item = (&[F; D], &f32)> {
        self.states.iter().zip(self.weights)
    }

    /// Sums offsets from a particle, so that a cloud far from zero keeps its digits.
    #[inline(never)]
    pub(super) fn mean(&self) -> [F; D] {
        let heavy = (0.5 / self.states.len() as f32).to_bits();
        let first = self.particles().find(|(_, weight)| weight.to_bits() >= heavy);
        let (states, weights) =
            (self.states.as_chunks::<LANES>(), self.weights.as_chunks::<LANES>());
        let offset_from = |origin: &[F; D]| {
            let add = |sums: &mut _, (state, &weight): (_, &f32), angles: Angles<D>| {
                add_times(sums, weight.into(), &angles.offset(state, origin));
            };
            let (mut sums, mut rest) = ([F::NOUGHT; D], self.states.iter().zip(self.weights));
            if self.spread_angles.is_none() {
                let lanes: [[F; D]; LANES] = add_up(
                    states.0.iter().zip(weights.0),
                    #[inline(always)]
                    |lanes: &mut [_; LANES], (states, weights)| {
                        for lane in 0..LANES {
                            add(&mut lanes[lane], (&states[lane], &weights[lane]), Angles::NONE);
                        }
                    },
                );
                lanes.iter().for_each(|lane| lane.add_to(&mut sums));
                rest = states.1.iter().zip(weights.1);
            }
            let rest: [F; D] =
                add_up(rest, |sums, particle| add(sums, particle, self.spread_angles));
            rest.add_to(&mut sums);
            sums
        };
        self.angles.wrap(seek_mean(
            first.map_or([F::NOUGHT; D], |first| *first.0),
            self.spread_angles,
            offset_from,
        ))
    }

    #[inline(never)]
    pub(super) fn whole_covariance(&self) -> [[F; D]; D] {
        let mean = self.mean();
        mirrored(add_up(
            self.particles(),
            #[inline(always)]
            |sums, (state, &weight)| {
                add_products(sums, weight.into(), &self.angles.offset(state, &mean))
            },
        ))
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
        in_default_mode(|| _ = self.split(self.list(slots).0, true, &mut parts));
        (0..parts.len()).map(move |_| {
            let heaviest = parts.iter_mut().max_by_key(|part| part.weight.to_bits());
            let part = heaviest.map(core::mem::take).unwrap_or_default();
            in_default_mode(|| {
                let (weight, _, mean) = self.centre(part.of(slots));
                let covariance = mirrored(self.covariance(part.of(slots), weight, &mean, 0.0));
                Mode { weight: part.weight.min(1.0), mean: self.angles.wrap(mean), covariance }
            })
        })
    }
}
