//! The evidence for the `resir` kernel, in a form that you can rerun and reuse.
//!
//! - [`validate`] puts any sampler through the statistical checks that the kernel passes.
//! - [`exact_variance`] is the variance of a resampled mean, given the pool.
//! - [`reference()`] is every scheme in plain `f64`, sharing no code with the kernel.

#[doc(hidden)]
pub mod kalman;
#[doc(hidden)]
pub mod models;
#[doc(hidden)]
pub mod picture;
mod reference;
#[doc(hidden)]
pub mod tracking;
mod validation;
mod variance;

pub use reference::reference;
// For the `resir` command only.
#[doc(hidden)]
pub use validation::GROUPS;
pub use validation::{group::Check, validate};
pub use variance::exact_variance;

/// The running sums of `weights`, scaled to end at exactly `end`.
fn cumulative(weights: &[f64], end: f64) -> Vec<f64> {
    let mut total = 0.0;
    let add = |weight: f64| {
        total += weight;
        total
    };
    let mut sums: Vec<f64> = rescaled(weights).map(add).collect();
    sums.iter_mut().for_each(|sum| *sum = if *sum == total { end } else { *sum * end / total });
    sums
}

/// Each particle's expected number of offspring.
fn expected_counts(weights: &[f64], n: usize) -> Vec<f64> {
    let total: f64 = rescaled(weights).sum();
    rescaled(weights).map(|weight| weight * n as f64 / total).collect()
}

/// The weights over a power of two near the largest, which keeps sums finite and rounds nothing.
fn rescaled(weights: &[f64]) -> impl Iterator<Item = f64> {
    let largest = weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let power = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
    weights.iter().map(move |weight| weight / power)
}

/// Panics, naming the cause, unless the kernel would accept `weights`.
#[track_caller]
fn assert_valid(weights: &[f64]) {
    if let Err(error) = resir::Weights::new(weights) {
        panic!("{error}");
    }
}
