//! Noise whose sample has exactly the moments that it should, for particles of equal weight.
//!
//! By chance, plain noise is a little correlated with the state. A sharp reading takes that for
//! knowledge, and so wears down coordinates that nothing reads. Here each draw is regressed on the state
//! and on the draws before it, and only what is left is used. On a linear model, the cloud's mean and
//! covariance are then those of Kalman's filter.
//!
//! The draws are made twice, once for the regression and once for the move, so that none is stored.

use core::slice;

use super::{BATCH, Batch, Keys, Mover, Normals, Source, fill_normals};
use crate::arch::vectorised;
use crate::math::lattice::DIMENSIONS;
use crate::math::normal::normal_quantile;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::normal::{Factors, Fit, inverses};
use crate::tracker::particles::Particles;
use crate::tracker::sums::{add_times, add_up, rounding};

/// The largest draw that [`normal_quantile`] gives.
const REACH: f32 = 5.42;

/// Hands the particles to `mover`, one at a time.
#[inline(never)]
pub(in crate::tracker) fn drive<F: Coordinate, const D: usize>(
    particles: &mut Particles<'_, F, D>,
    key: u32,
    mover: Mover<'_, F, D>,
) {
    let fit = Fit::new(particles.sample());
    let regression = Regression::new(particles.states, &fit, key);
    let mut batch = Batch::new(Own { key: 0, normals: [0.0; D] });
    batch.normals.resize(D.min(DIMENSIONS), [0.0; BATCH]).ok();
    let rows = particles.states.iter_mut().zip(&mut *particles.weights);
    for (number, (state, weight)) in rows.enumerate() {
        let key = Keys::nth(key, number as u32);
        let normals = vectorised!(|_| regression.rest(plain_draws(key), &fit.standardised(state)));
        batch.normals.iter_mut().zip(normals).for_each(|(lanes, z)| lanes[0] = z);
        batch.source = Own { key, normals };
        mover(slice::from_mut(state), slice::from_mut(weight), &mut batch);
    }
}

#[inline(always)]
fn plain_draws<const D: usize>(key: u32) -> [f32; D] {
    let (mut words, mut normals) = ([0; D], [0.0; D]);
    axes!(axis < D => words[axis] = Keys::nth(key, axis as u32));
    fill_normals(&words, &mut normals);
    normals
}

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
    #[inline(never)]
    fn new<F: Coordinate>(states: &[[F; D]], fit: &Fit<F, D>, key: u32) -> Self {
        let (mut mean, [mut slopes, mut products]) = add_up(
            states.iter().enumerate(),
            #[inline(always)]
            |(sums, [slopes, products]): &mut ([f32; D], [[[f32; D]; D]; 2]), (number, state)| {
                let draws = plain_draws(Keys::nth(key, number as u32));
                let place = fit.standardised(state);
                axes!(i < D => sums[i] += draws[i]);
                axes!(i < D => add_times(&mut slopes[i], place[i], &draws));
                axes!(i < D => add_times(&mut products[i], draws[i], &draws));
            },
        );
        let share = 1.0 / states.len() as f32;
        for sums in [slice::from_mut(&mut mean), &mut slopes, &mut products] {
            sums.as_flattened_mut().iter_mut().for_each(|sum| *sum *= share);
        }
        vectorised!(|_| for known in slopes.iter().chain([&mean]) {
            (0..D).for_each(|i| add_times(&mut products[i], -known[i], known));
        });
        // The mean and the state have used up some degrees of freedom, and each draw takes one more.
        let rank = fit.factors.rank() as usize;
        let count = rank.min(states.len().saturating_sub(rank + 1));
        let factors = Factors::new(&products, rounding(states.len()));
        let mut scales = inverses(&factors.sd);
        scales.iter_mut().skip(count).for_each(|scale| *scale = 0.0);
        Self { mean, slopes, factors, scales }
    }

    /// What is left of a particle's plain draws, with a variance of one.
    #[inline(always)]
    fn rest(&self, draws: [f32; D], place: &[f32; D]) -> [f32; D] {
        let mut rest = each!(|i| draws[i] - self.mean[i]);
        axes!(i < D => add_times(&mut rest, -place[i], &self.slopes[i]));
        let rest = self.factors.residuals(rest);
        each!(|i| match rest[i] * self.scales[i] {
            z if self.scales[i] > 0.0 && z.abs() < REACH => z,
            _ => draws[i],
        })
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
