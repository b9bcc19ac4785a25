//! What a tracker's particles say of the state.

use super::coordinate::Coordinate;
use super::fit::{Belief, seek_mean};
use super::split::Parts;
use super::sums::{add_products, add_times, add_up};
use crate::arch::mode::in_default_mode;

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
        seek_mean(first.map_or([F::NOUGHT; D], |first| *first.0), self.angles, |origin| {
            add_up(
                self.particles(),
                #[inline(always)]
                |sums, (state, &weight)| {
                    add_times(sums, weight.into(), &self.angles.offset(state, origin))
                },
            )
        })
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
        let is_angle = *self.angles.0.get(axis).filter(|_| (0.0..=1.0).contains(&share))?;
        let mean = if is_angle { *self.mean().get(axis)? } else { F::NOUGHT };
        // Whole numbers add exactly, so the weight below a value never falls as the value rises.
        let mass = |weight: f32| {
            (u64::from(weight.to_bits() << 8 | 1 << 31) << 31)
                .unbounded_shr(127u32.wrapping_sub(weight.to_bits() >> 23))
        };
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
        let wanted = (((u128::from(total) * u128::from(mass(share.abs()))) >> 62) as u64).max(1);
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
                Mode { weight: weight.min(1.0), mean, covariance }
            })
        })
    }
}
