//! Fits a model's noise to a log: the two variances of the Nile's level, by maximising the tracker's
//! evidence from a guess that is ten times off.
//!
//! `cargo run --release --example fit`

use anyhow::{Result, anyhow};
use cobyla::{Func, RhoBeg, StopTols};
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Error, Sensor, Tracker};
use resir_host::models::Nile;

/// The variance of the level's yearly change, and that of a measured flow about the level.
pub type Variances = [f64; 2];

/// The log-likelihood of the flows. With one seed for every call, it is a nearly smooth
/// function of the variances, which an optimiser can climb.
fn log_evidence(flows: &[f32], [drift, noise]: Variances, seed: u64) -> Result<f64, Error> {
    let (rng, gauge) = (&mut XorShiftRng::seed_from_u64(seed), Sensor::normal(noise.sqrt())?);
    let mut tracker = Tracker::<1, 256, f64>::new();
    tracker.start(rng, |noise| [1000.0 + 500.0 * noise.normal()]);
    let mut total = 0.0;
    for &flow in flows {
        total +=
            tracker.update_reading(rng, &gauge, |[level]| f64::from(flow) - level)?.log_evidence;
        tracker.predict(rng, |[level], noise| *level += drift.sqrt() * noise.normal())?;
    }
    Ok(total)
}

/// The variances with the most evidence.
pub fn fit(guess: Variances, seed: u64) -> Result<Variances> {
    let Nile(flows) = Nile::default();
    // The search is over the logs of the variances, each within 1,000 times of its guess.
    let variances = |logs: &[f64]| [logs[0].exp(), logs[1].exp()];
    let start = guess.map(f64::ln);
    let bounds = start.map(|log| (log - 1000f64.ln(), log + 1000f64.ln()));
    let cost = |logs: &[f64], _: &mut ()| {
        log_evidence(&flows, variances(logs), seed).map_or(f64::INFINITY, |log| -log)
    };
    let unconstrained: &[&dyn Func<()>] = &[];
    let stop = Some(StopTols { xtol_abs: vec![1e-3; 2], ..StopTols::default() });
    let climb = |from: &[f64]| {
        cobyla::minimize(
            cost,
            from,
            &bounds,
            unconstrained,
            (),
            500,
            RhoBeg::All(1.0),
            stop.clone(),
        )
        .map(|(_, logs, _)| logs)
        .map_err(|(cause, ..)| anyhow!("the optimiser failed: {cause:?}"))
    };
    // A small jump in the evidence can stall a climb, so a second starts with long steps again.
    Ok(variances(&climb(&climb(&start)?)?))
}

/// The same log-likelihood by Kalman's filter, which is exact on this model.
pub fn exact([drift, noise]: Variances) -> f64 {
    Nile::exact_with(drift, noise).last().map_or(0.0, |belief| belief.log_likelihood)
}

fn main() -> Result<()> {
    let guess = [10.0 * Nile::DRIFT, Nile::NOISE / 10.0];
    println!("{:12}{:>8}{:>8}  exact log-likelihood", "", "drift", "noise");
    let rows =
        [("guessed", guess), ("fitted", fit(guess, 1)?), ("published", [Nile::DRIFT, Nile::NOISE])];
    for (name, variances @ [drift, noise]) in rows {
        println!("{name:12}{drift:8.0}{noise:8.0}{:22.2}", exact(variances));
    }
    Ok(())
}
