//! Particle Gibbs on the Nile's flow, against Kalman's smoother.
//!
//! Each chain starts from an exact draw of the smoothing law, and right sweeps keep that law however
//! slowly they mix. So the chains need no burn-in, and their averages are independent.

use std::array::from_fn;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_core::Rng;
use rand_distr::StandardNormal;
use resir::Scheme;

use super::group::Check;
use super::stats::{largest, normal, z_score};
use crate::kalman::{Kalman, smooth};
use crate::models::Nile;

/// Fills the ancestors from the weights, given a survivor, and returns the survivor's slot.
pub(super) type Sampler = fn(Scheme, &[f64], usize, &mut dyn Rng, &mut [usize]) -> usize;

const CHAINS: usize = 800;
const SWEEPS: usize = 15;
/// A wrong resampler shows most with few particles.
const PARTICLES: usize = 3;
/// The years that are redrawn together. So few particles could not move all 100 at once.
const BLOCK: usize = 10;

pub(super) fn checks(scheme: Scheme, sampler: Sampler, seed: u64) -> Vec<Check> {
    let flows: Vec<f64> = Nile::default().0.into_iter().map(f64::from).collect();
    let (exact, years) = (Nile::exact(), flows.len());
    let moments = |belief: &Kalman<1>| (belief.mean[0], belief.covariance[0][0]);
    let filtered: Vec<_> = exact.iter().map(moments).collect();
    let smoothed: Vec<_> = smooth(&exact, &[[1.0]], &[[Nile::DRIFT]]).iter().map(moments).collect();
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let chain = |_| {
        let (mut path, mut excess) = (exact_path(&filtered, rng), Excess::default());
        excess.levels.resize(years, 0.0);
        for _ in 0..SWEEPS {
            for first in (0..years).step_by(BLOCK) {
                redraw(scheme, sampler, &flows, &mut path, first..years.min(first + BLOCK), rng);
            }
            for (year, &(mean, variance)) in smoothed.iter().enumerate() {
                let (level, flow) = (path[year], flows[year]);
                excess.levels[year] += level - mean;
                excess.spread += (level - mean).powi(2) / variance - 1.0;
                excess.misfit += (level - flow).powi(2) - (mean - flow).powi(2) - variance;
            }
        }
        excess
    };
    let chains: Vec<_> = (0..CHAINS).map(chain).collect();
    let score = |of: &dyn Fn(&Excess) -> f64| z_score(chains.iter().map(of), 0.0).abs();
    let levels = (0..years).map(|year| score(&|chain| chain.levels[year]));
    [
        ("smoothed means", normal(largest(levels), 2 * years)),
        ("smoothed variances", normal(score(&|chain| chain.spread), 2)),
        ("squared residuals", normal(score(&|chain| chain.misfit), 2)),
    ]
    .map(|(name, outcome)| Check::new(name, "nile", "ChaCha12", outcome))
    .into()
}

/// A chain's sums, less what the smoother expects of them.
#[derive(Default)]
struct Excess {
    levels: Vec<f64>,
    spread: f64,
    misfit: f64,
}

fn draw((mean, variance): (f64, f64), rng: &mut ChaCha12Rng) -> f64 {
    mean + variance.sqrt() * rng.sample::<f64, _>(StandardNormal)
}

/// A draw of all the levels, from the last year back.
fn exact_path(filtered: &[(f64, f64)], rng: &mut ChaCha12Rng) -> Vec<f64> {
    let mut path = vec![0.0; filtered.len()];
    for (year, &(mean, variance)) in filtered.iter().enumerate().rev() {
        let gain = variance / (variance + Nile::DRIFT);
        let given = |next: &f64| (mean + gain * (next - mean), gain * Nile::DRIFT);
        path[year] = draw(path.get(year + 1).map_or((mean, variance), given), rng);
    }
    path
}

/// Runs a filter over some `years` in which `path` survives, and takes one of the filter's paths.
fn redraw(
    scheme: Scheme,
    sampler: Sampler,
    flows: &[f64],
    path: &mut [f64],
    years: Range<usize>,
    rng: &mut ChaCha12Rng,
) {
    let density = |error: f64, variance: f64| (-error * error / (2.0 * variance)).exp();
    let start =
        years.start.checked_sub(1).map_or(Nile::START, |before| (path[before], Nile::DRIFT));
    let mut history: Vec<([f64; PARTICLES], [usize; PARTICLES])> = Vec::with_capacity(BLOCK);
    let (mut slot, mut weights) = (rng.random_range(0..PARTICLES), [0.0; PARTICLES]);
    for year in years.clone() {
        let mut parents = [0; PARTICLES];
        let mut levels = match history.last() {
            None => from_fn(|_| draw(start, rng)),
            Some((levels, _)) => {
                slot = sampler(scheme, &weights, slot, rng, &mut parents);
                parents.map(|parent| draw((levels[parent], Nile::DRIFT), rng))
            }
        };
        levels[slot] = path[year];
        // The last year must also lead to the rest of the path.
        let next = path.get(years.end).filter(|_| year + 1 == years.end);
        let onward = |level| next.map_or(1.0, |next| density(next - level, Nile::DRIFT));
        weights = levels.map(|level| density(flows[year] - level, Nile::NOISE) * onward(level));
        history.push((levels, parents));
    }
    let mut left = rng.random::<f64>() * weights.iter().sum::<f64>();
    let reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    slot = weights.iter().position(reached).unwrap_or(slot);
    for (level, (levels, parents)) in path[years].iter_mut().zip(history).rev() {
        (*level, slot) = (levels[slot], parents[slot]);
    }
}
