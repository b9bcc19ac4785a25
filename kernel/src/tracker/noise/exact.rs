//! Noise whose sample has exactly the moments that it should, for particles of equal weight.
//!
//! By chance, plain noise is a little correlated with the state. A sharp reading takes that for
//! knowledge, and so wears down coordinates that nothing reads. Here each draw is regressed on the state
//! and on the draws before it, and only what is left is used. On a linear model, the cloud's mean and
//! covariance are then those of Kalman's filter.
//!
//! The draws are made twice, once for the regression and once for the move, so that none is stored.

use core::slice;

use super::{BATCH, Batch, IS_WIDE, Keys, Mover, Normals, Source, fill_normals};
use crate::arch::vectorised;
use crate::math::lattice::DIMENSIONS;
use crate::math::normal::normal_quantile;
use crate::tracker::coordinate::{Coordinate, Sum};
use crate::tracker::normal::{Factors, Fit, inverses};
use crate::tracker::particles::Particles;
use crate::tracker::sums::{add_times, rounding};

/// The largest draw that [`normal_quantile`] gives.
const REACH: f32 = 5.42;

/// Particles whose draws are made together. It changes no result.
const LANES: usize = if IS_WIDE { 8 } else { 1 };

/// For each axis, a number for each of some particles.
type Block<const D: usize> = [[f32; LANES]; D];

/// Hands the particles to `mover`, one at a time.
#[inline(never)]
pub(in crate::tracker) fn drive<F: Coordinate, const D: usize>(
    particles: &mut Particles<'_, F, D>,
    key: u32,
    mover: Mover<'_, F, D>,
) {
    let fit = &mut { Fit::EMPTY };
    fit.set(&particles.sample());
    let regression = &mut { Regression::EMPTY };
    regression.set(particles.states, fit, key);
    move_all(particles, fit, regression, key, mover);
}

/// Not inlined, so that its stack is not the regression's too.
#[inline(never)]
fn move_all<F: Coordinate, const D: usize>(
    particles: &mut Particles<'_, F, D>,
    fit: &Fit<F, D>,
    regression: &Regression<D>,
    key: u32,
    mover: Mover<'_, F, D>,
) {
    let mut batch = Batch::new(Own { key: 0, normals: [0.0; D] });
    batch.normals.resize(D.min(DIMENSIONS), [0.0; BATCH]).ok();
    let blocks = particles.states.chunks_mut(LANES).zip(particles.weights.chunks_mut(LANES));
    for (block, (states, weights)) in blocks.enumerate() {
        let plain = Plain::new(states, fit, key, block);
        let normals = vectorised!(|_| regression.rest(&plain));
        for (lane, (state, weight)) in (0..LANES).zip(states.iter_mut().zip(weights)) {
            batch.source =
                Own { key: plain.keys[lane], normals: each!(|axis| normals[axis][lane]) };
            batch.normals.iter_mut().zip(&normals).for_each(|(pairs, z)| pairs[0] = z[lane]);
            mover(slice::from_mut(state), slice::from_mut(weight), &mut batch);
        }
    }
}

/// Some particles' standardised states, and their plain draws.
struct Plain<const D: usize> {
    keys: [u32; LANES],
    places: Block<D>,
    draws: Block<D>,
}

impl<const D: usize> Plain<D> {
    #[inline(never)]
    fn new<F: Coordinate>(states: &[[F; D]], fit: &Fit<F, D>, key: u32, block: usize) -> Self {
        vectorised!(|_| {
            let mut offsets = [[F::NOUGHT; LANES]; D];
            for (lane, state) in (0..LANES).zip(states) {
                axes!(axis < D => offsets[axis][lane] = state[axis] - fit.mean[axis]);
            }
            fit.factors.take_residuals(&mut offsets);
            let mut plain = Self { keys: [0; LANES], places: Sum::EMPTY, draws: Sum::EMPTY };
            for lane in 0..LANES {
                plain.keys[lane] = Keys::nth(key, (block * LANES + lane) as u32);
            }
            for axis in 0..D {
                let mut words = [0; LANES];
                for lane in 0..LANES {
                    words[lane] = Keys::nth(plain.keys[lane], axis as u32);
                    plain.places[axis][lane] =
                        offsets[axis][lane].times(fit.residual_scales[axis]).to_f32();
                }
                fill_normals(&words, &mut plain.draws[axis]);
            }
            plain
        })
    }

    /// Adds the first `len` particles' draws, and those times each place and each draw.
    #[inline(always)]
    fn add_to(&self, len: usize, (sums, [slopes, products]): &mut Sums<D>) {
        let mut draws = [[0.0; D]; LANES];
        for lane in 0..LANES.min(len) {
            draws[lane] = each!(|axis| self.draws[axis][lane]);
            draws[lane].add_to(sums);
        }
        for (rows, factors) in [(slopes, &self.places), (products, &self.draws)] {
            for (row, factors) in rows.iter_mut().zip(factors) {
                let mut sum = *row;
                (0..LANES).for_each(|lane| add_times(&mut sum, factors[lane], &draws[lane]));
                *row = sum;
            }
        }
    }
}

type Sums<const D: usize> = ([f32; D], [[[f32; D]; D]; 2]);

/// Of the plain draws, on the standardised state and on one another.
struct Regression<const D: usize> {
    mean: [f32; D],
    /// For each axis of the state, its covariance with each draw.
    slopes: [[f32; D]; D],
    /// Of what the state leaves.
    factors: Factors<f32, D>,
    /// One over the deviation of what is left of each draw, or zero if it stays plain.
    scales: [f32; D],
}

impl<const D: usize> Regression<D> {
    const EMPTY: Self =
        Self { mean: Sum::EMPTY, slopes: Sum::EMPTY, factors: Factors::EMPTY, scales: Sum::EMPTY };

    /// Rounding in these sums only makes the noise less exact, so they are plain ones.
    #[inline(never)]
    fn set<F: Coordinate>(&mut self, states: &[[F; D]], fit: &Fit<F, D>, key: u32) {
        let mut sums = Sums::<D>::EMPTY;
        for (block, states) in states.chunks(LANES).enumerate() {
            let plain = Plain::new(states, fit, key, block);
            vectorised!(|_| plain.add_to(states.len(), &mut sums));
        }
        let (share, (sums, [slopes, products])) = (1.0 / states.len() as f32, &mut sums);
        vectorised!(|_| {
            self.mean = each!(|j| sums[j] * share);
            (0..D).for_each(|i| self.slopes[i] = each!(|j| slopes[i][j] * share));
            for i in 0..D {
                let mut row = each!(|j| products[i][j] * share - self.mean[i] * self.mean[j]);
                self.slopes.iter().for_each(|known| add_times(&mut row, -known[i], known));
                products[i] = row;
            }
        });
        // The mean and the state have used up some degrees of freedom, and each draw takes one more.
        let rank = fit.factors.rank() as usize;
        let count = rank.min(states.len().saturating_sub(rank + 1));
        self.factors.set(products, rounding(states.len()));
        self.scales = inverses(&self.factors.sd);
        self.scales.iter_mut().skip(count).for_each(|scale| *scale = 0.0);
    }

    /// What is left of the plain draws, with a variance of one.
    #[inline(always)]
    fn rest(&self, plain: &Plain<D>) -> Block<D> {
        let mut rest = plain.draws;
        for j in 0..D {
            let mut lanes = rest[j];
            lanes.iter_mut().for_each(|z| *z -= self.mean[j]);
            axes!(i < D => add_times(&mut lanes, -self.slopes[i][j], &plain.places[i]));
            rest[j] = lanes;
        }
        self.factors.take_residuals(&mut rest);
        for ((rest, draws), &scale) in rest.iter_mut().zip(&plain.draws).zip(&self.scales) {
            for (z, &draw) in rest.iter_mut().zip(draws) {
                *z = if scale > 0.0 && (*z * scale).abs() < REACH { *z * scale } else { draw };
            }
        }
        rest
    }
}

/// One particle's noise.
struct Own<const D: usize> {
    key: u32,
    normals: [f32; D],
}

impl<const D: usize> Source for Own<D> {
    fn word(&mut self, _: &mut Normals, _: usize, dimension: u32) -> u32 {
        Keys::nth(self.key, dimension)
    }

    fn normal(&mut self, _: &mut Normals, _: usize, dimension: u32) -> f32 {
        let plain = || normal_quantile(Keys::nth(self.key, dimension));
        self.normals.get(dimension as usize).copied().unwrap_or_else(plain)
    }
}
