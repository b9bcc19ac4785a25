//! What a tracker's particles say of the state.

use super::angles::{Angles, angle_of, are_together, direction, near};
use super::coordinate::Coordinate;
use super::normal::Sample;
use super::particles::fixed;
use super::sums::{add_times, add_up};
use super::tuning::LEAST_ULPS;
use crate::base::Error;

/// Sums that are kept apart, so that a large processor can add them at once.
const LANES: usize = 4;

/// A tracker's particles, to read.
#[derive(Clone, Copy)]
pub(super) struct Belief<'a, F, const D: usize> {
    pub(super) states: &'a [[F; D]],
    /// They sum to one.
    pub(super) weights: &'a [f32],
    pub(super) angles: Angles,
}

impl<F: Coordinate, const D: usize> Belief<'_, F, D> {
    #[inline(always)]
    fn particles(&self) -> impl ExactSizeIterator<Item = (&[F; D], &f32)> {
        self.states.iter().zip(self.weights)
    }

    #[inline(never)]
    pub(super) fn mean(&self) -> [F; D] {
        let mut mean = self.plain_mean();
        for (axis, mean) in mean.iter_mut().enumerate().filter(|(axis, _)| self.angles.has(*axis)) {
            let is_plain = are_together(self.states, axis);
            *mean = if is_plain { mean.wrapped() } else { self.circular_mean(axis) };
        }
        mean
    }

    /// Sums offsets from a particle, so that a cloud far from zero keeps its digits.
    #[inline(always)]
    fn plain_mean(&self) -> [F; D] {
        let heavy = (0.5 / self.weights.len() as f32).to_bits();
        let origin = self.particles().find(|(_, weight)| weight.to_bits() >= heavy);
        let origin = origin.map_or([F::NOUGHT; D], |(state, _)| *state);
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
        each!(|axis| origin[axis] + sums[axis])
    }

    #[inline(never)]
    fn circular_mean(&self, axis: usize) -> F {
        angle_of(add_up(self.particles(), |sums, (state, &weight)| {
            add_times(sums, weight.into(), &direction(state[axis % D]));
        }))
    }

    /// Takes each angle the short way round from its mean.
    #[inline(never)]
    pub(super) fn covariance(&self) -> [[F; D]; D] {
        let sample = Sample::new(self.states, self.weights);
        if (0..D).all(|axis| !self.angles.has(axis) || are_together(self.states, axis)) {
            return sample.moments().covariance;
        }
        let mean = self.mean();
        let lens = |_, state: &mut [F; D], _: &mut f32| *state = self.angles.offset(state, &mean);
        Sample { lens: Some(&lens), ..sample }.moments().covariance
    }

    /// Finds a coordinate whose spread is only a few steps from one float to the next.
    #[inline(never)]
    pub(super) fn check_digits(&self) -> Result<(), Error> {
        let (mean, covariance) = (self.mean(), self.covariance());
        let is_short = |&axis: &usize| {
            let sd = covariance[axis][axis].root();
            sd > F::NOUGHT && sd < mean[axis].unsigned() * F::EPSILON * LEAST_ULPS.into()
        };
        (0..D).find(is_short).map_or(Ok(()), |axis| Err(Error::OutOfDigits { axis }))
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
                angle if is_angle => near(angle, mean),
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
}
