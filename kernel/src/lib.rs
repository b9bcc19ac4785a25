//! Variance-reduced sampling importance resampling, and particle filters built on it, with no heap,
//! no panic and the same bits on every chip.
//!
//! | you have | start at |
//! | --- | --- |
//! | a state of up to 24 real numbers to track | [`Tracker`], and [`Smoother`] for the path afterwards |
//! | any other particle, or a likelihood to estimate with no bias | [`Filter`] |
//! | a filtering loop of your own | [`filter_step`], then [`Weights::mean`] and [`parents_in_place`] |
//! | one pool, to resample with no storage | [`Weights`] |
//! | one pool, for multinomial or antithetic resampling or the inverse CDF | [`Cdf`], or [`SliceCdf`] |
//! | one pool, for the lowest variance | [`Weights::resample_ordered`], and [`latin_hypercube_pool`] |
//! | a proposal and a target | [`CdfIn::draw_pool`] |
//! | a pool that may be bad | [`Weights::pareto_k`], and [`Tempering`] |
//! | a path to keep, for particle Gibbs | [`Weights::resample_conditional`] |
//!
//! ```
//! use resir::{Scheme, Weights, rand_core::SeedableRng};
//!
//! let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
//! let mut ancestors = [0u16; 7];
//! let weights = Weights::new(&[0.1f32, 0.25, 0.0, 0.45, 0.2])?;
//! weights.resample(Scheme::LatinHypercube, &mut rng, &mut ancestors)?;
//! assert_eq!(ancestors, [0, 1, 1, 3, 3, 3, 4]);
//! # Ok::<(), resir::Error>(())
//! ```
//!
//! Throughout, N is the number of weights and n the number of draws. The generator is any
//! [`rand_core::Rng`], or a closure in [`FnRng`], and a *word* is one `next_u32`.
//!
//! # Guarantees
//!
//! - No call allocates or panics, for any input and any generator output.
//! - Weights need not be normalised. Bad input is an [`Error`] that names the cause.
//! - A zero weight is never chosen.
//! - Sums are exact, on an integer grid that moves a cumulative probability by less than
//!   max(2⁻²¹, N × 2⁻⁴⁶). Log-weights add less than 2 × 10⁻⁷.
//! - The input and the generator's state decide the output, on every target and in every later
//!   release. Only a [`Tracker`]'s may change between releases. Each call takes a fixed number of words.
//!
//! The repository's `docs/specification.md` defines the output.
//!
//! # Features
//!
//! `defmt` implements `defmt::Format` for the public data types.
#![no_std]

mod arch;
#[cfg(feature = "__backends")]
#[doc(hidden)]
pub mod backends;
mod base;
#[doc(hidden)]
pub mod erased;
mod filter;
mod grid;
mod in_place;
mod math;
mod pools;
mod schemes;
mod tracker;
mod weights;

pub use base::{Error, FnRng, Generator, Index, MAX_DRAWS, MAX_WEIGHTS};
pub use filter::{
    Filter, FilterIn, FilterStorage, Likelihood, Noise, SliceFilter, Update, kld_bound,
};
pub use grid::{Encoding, Log, Real, Source, Weight};
pub use in_place::counts::{ancestors_to_counts, counts_to_ancestors};
pub use in_place::moves::{copy_in_place, parents_in_place, resize_in_place};
pub use in_place::shuffle::shuffle;
pub use in_place::step::{Step, filter_step};
pub use math::normal::normal_quantile;
pub use math::point::{Key, Point, Unordered};
pub use pools::draw::latin_hypercube_pool;
pub use pools::tempering::{Tempering, next_exponent};
pub use rand_core;
pub use schemes::Scheme;
pub use tracker::{
    Coordinate, Mode, Sensor, SliceTracker, Smoother, Tracker, TrackerIn, TrackerNoise,
    TrackerStorage, TrackerUpdate,
};
pub use weights::Weights;
pub use weights::cdf::{Cdf, CdfIn, SliceCdf, Storage};
