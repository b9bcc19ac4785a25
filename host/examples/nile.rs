//! A loop of your own around `filter_step`: the level of the Nile, on a model that has an exact
//! answer. For less error and less code, see the robot example's `Filter`.
//!
//! `cargo run --release --example nile`

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir::{Cdf, Error, Scheme, Weights};
use resir_host::models::Nile;

const PARTICLES: usize = 2000;
/// The variance of the level's yearly change.
const DRIFT: f64 = 1469.1;
/// The variance of a measured flow about the level.
const NOISE: f64 = 15099.0;

/// The flow at Aswan in each year from 1871 to 1970 (Cobb 1978).
fn flows() -> impl Iterator<Item = f64> {
    include_str!("../data/nile.csv").lines().filter_map(|line| line.split_once(',')?.1.parse().ok())
}

fn log_normal(miss: f64, variance: f64) -> f64 {
    -0.5 * (miss * miss / variance + (std::f64::consts::TAU * variance).ln())
}

/// The log-likelihood and the last level, by a particle filter.
pub fn particle_filter(scheme: Scheme, seed: u64) -> Result<(f64, f64), Error> {
    let mut rng = XorShiftRng::seed_from_u64(seed);
    let (mut levels, mut logs, mut counts) =
        ([1000.0; PARTICLES], [0.0; PARTICLES], [0u16; PARTICLES]);
    // With a CDF every scheme works. Most need only `resir::filter_step`.
    let mut cdf = Cdf::<PARTICLES>::new();
    let (mut log_likelihood, mut spread) = (0.0, 500.0);
    for flow in flows() {
        for (level, log) in levels.iter_mut().zip(&mut logs) {
            *level += spread * rng.sample::<f64, _>(StandardNormal);
            *log += log_normal(flow - *level, NOISE);
        }
        let step = cdf.filter_step(scheme, 0.5, &mut rng, &mut logs, &mut levels, &mut counts)?;
        log_likelihood += step.log_evidence;
        spread = DRIFT.sqrt();
    }
    Ok((log_likelihood, Weights::from_logs(&logs)?.mean(&levels, |level| *level)?))
}

fn main() -> Result<(), Error> {
    let exact = *Nile::exact().last().expect("there are readings");
    let particles = particle_filter(Scheme::default(), 1)?;
    let kalman = (exact.log_likelihood, exact.mean[0]);
    for (name, (log_likelihood, level)) in [("particles", particles), ("Kalman", kalman)] {
        println!("{name:10} log-likelihood {log_likelihood:.2}, level in 1970 {level:.1}");
    }
    Ok(())
}
