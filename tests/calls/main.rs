//! Black-box tests that make many kinds of call, and run each briefly. Every type of weight,
//! generator and index compiles the schemes anew, so these are built without optimisation.

mod by_closure;
mod cases;
mod errors;
mod filter;
mod golden;
#[path = "../suite/inputs.rs"]
mod inputs;
mod pareto;
mod pools;
mod tempering;
mod toolkit;
mod tracker;

use rand_core::SeedableRng;

/// A strong generator for the statistical tests.
fn seeded() -> rand_chacha::ChaCha8Rng {
    SeedableRng::seed_from_u64(0)
}

/// Asserts that `hits` in `trials` is within five standard errors of probability `p`.
#[track_caller]
fn assert_rate(hits: usize, trials: usize, p: f64) {
    let (expected, error) = (trials as f64 * p, (trials as f64 * p * (1.0 - p)).sqrt());
    assert!((hits as f64 - expected).abs() <= 5.0 * error, "{hits} hits, {expected} expected");
}
