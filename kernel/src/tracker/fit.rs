//! The normal law that fits some of the particles.

use super::cloud::at;
use super::coordinate::{Angles, Coordinate};
use super::matrix::{Factors, inverses};
use super::sums::{add_up, rounding};
use crate::arch::vectorised;

/// Weighted particles, to read.
#[derive(Clone, Copy)]
pub(super) struct Belief<'a, F, const D: usize> {
    pub(super) states: &'a [[F; D]],
    /// They sum to one.
    pub(super) weights: &'a [f32],
    pub(super) angles: Angles<D>,
    /// Those that offsets must wrap.
    pub(super) spread_angles: Angles<D>,
}

/// The weight, the mean and the covariance of some particles.
#[derive(Clone, Copy)]
pub(super) struct Fit<F, const D: usize> {
    pub(super) weight: f32,
    pub(super) ess: f32,
    pub(super) mean: [F; D],
    /// One over the standard deviation of each coordinate, and of each residual; or zero.
    pub(super) scales: [[F; D]; 2],
    pub(super) factors: Factors<F, D>,
}

/// The weight, the effective sample size, the mean and the covariance of some particles.
pub(super) struct Moments<F, const D: usize> {
    pub(super) weight: f32,
    pub(super) ess: f32,
    pub(super) mean: [F; D],
    pub(super) covariance: [[F; D]; D],
}

/// Of weights and their squares, of weighted offsets, and of their products.
type Sums<F, const D: usize> = (([f32; 2], [F; D]), [[F; D]; D]);

impl<'a, F: Coordinate, const D: usize> Belief<'a, F, D> {
    #[inline(never)]
    pub(super) fn new(states: &'a [[F; D]], weights: &'a [f32], angles: Angles<D>) -> Self {
        Self { states, weights, angles, spread_angles: vectorised!(|_| angles.among(states)) }
    }

    /// The same with no regard for angles.
    #[inline(always)]
    pub(super) fn plain(states: &'a [[F; D]], weights: &'a [f32]) -> Self {
        Self { states, weights, angles: Angles::NONE, spread_angles: Angles::NONE }
    }

    /// A particle's weight, and its offset from `origin`.
    #[inline(always)]
    pub(super) fn particle(&self, slot: u32, origin: &[F; D]) -> (f32, [F; D]) {
        let offset = self.spread_angles.offset(&at(self.states, slot, *origin), origin);
        (at(self.weights, slot, 0.0), offset)
    }

    /// The moments of the particles in these slots, or of all, from one pass. They are precise if the
    /// `origin` is near the mean. Each particle counts for `extra` more than its own weight.
    #[inline(never)]
    pub(super) fn moments_about(
        &self,
        slots: Option<&[u32]>,
        origin: &[F; D],
        extra: f32,
    ) -> Moments<F, D> {
        let (([weight, squares], sums), mut covariance) = add_up(
            0..slots.map_or(self.states.len(), <[u32]>::len) as u32,
            #[inline(always)]
            |((totals, sums), products): &mut Sums<F, D>, number| {
                let (weight, offset) =
                    self.particle(slots.map_or(number, |slots| at(slots, number, 0)), origin);
                let weight = weight + extra;
                *totals = [totals[0] + weight, totals[1] + weight * weight];
                let weighted = each!(|axis| offset[axis].times(weight.into()));
                axes!(axis < D => sums[axis] += weighted[axis]);
                axes!(i < D => axes!(j < i + 1 => products[i][j] += weighted[i].times(offset[j])));
            },
        );
        let offset = each!(|axis| sums[axis] / weight.into());
        for i in 0..D {
            for j in 0..i + 1 {
                let entry = covariance[i][j] / weight.into() - offset[i] * offset[j];
                let entry = match (i == j, entry.is_number()) {
                    (true, false) => F::from(f32::INFINITY),
                    (true, true) if entry < F::NOUGHT => F::NOUGHT,
                    (false, false) => F::NOUGHT,
                    _ => entry,
                };
                (covariance[i][j], covariance[j][i]) = (entry, entry);
            }
        }
        Moments {
            weight,
            ess: (weight / squares * weight).max(1.0),
            mean: each!(|axis| origin[axis] + offset[axis]),
            covariance,
        }
    }

    /// The same from as many passes as it takes for the origin to be near the mean: usually one. The short
    /// way round an angle is only right from there, too.
    #[inline(never)]
    pub(super) fn moments(&self, slots: Option<&[u32]>, extra: f32) -> Moments<F, D> {
        let first =
            slots.map_or_else(|| self.heavy_slot(), |slots| at(slots, slots.len() as u32 / 2, 0));
        let (first, angles) = (at(self.states, first, [F::NOUGHT; D]), self.spread_angles);
        // From a mode, another just opposite would be torn in two, and its halves would cancel.
        let mut origin =
            each!(|axis| first[axis] + F::from(if angles.has(axis) { 0.3 } else { 0.0 }));
        let mut passes = 1;
        loop {
            let (moments, mut is_near) = (self.moments_about(slots, &origin, extra), true);
            for axis in 0..D {
                let (step, variance) =
                    (moments.mean[axis] - origin[axis], moments.covariance[axis][axis]);
                is_near &= step * step <= F::from(3.0) * variance
                    && (!angles.has(axis) || step * step < F::from(0.01));
            }
            if is_near || passes == 5 {
                return moments;
            }
            (origin, passes) = (moments.mean, passes + 1);
        }
    }

    /// The first particle that has at least half of the mean weight.
    #[inline]
    pub(super) fn heavy_slot(&self) -> u32 {
        let heavy = (0.5 / self.weights.len() as f32).to_bits();
        self.weights.iter().position(|weight| weight.to_bits() >= heavy).unwrap_or(0) as u32
    }

    /// Fits the particles in these slots, some of which must have weight.
    #[inline(never)]
    pub(super) fn fit(&self, slots: &[u32], extra: f32) -> Fit<F, D> {
        let Moments { weight, ess, mean, covariance } = self.moments(Some(slots), extra);
        let (sd, factors) =
            (each!(|i| covariance[i][i].root()), Factors::new(&covariance, rounding(slots.len())));
        Fit { weight, ess, mean, scales: [inverses(&sd), inverses(&factors.sd)], factors }
    }
}
