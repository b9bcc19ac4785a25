//! Sampling importance resampling.
#![no_std]

mod arch;
#[cfg(feature = "__backends")]
#[doc(hidden)]
pub mod backends;
mod cdf;
mod error;
mod grid;
mod index;
mod masses;
mod schemes;
mod sink;
mod sums;
mod weights;

pub use cdf::{Cdf, CdfIn, SliceCdf, Storage};
pub use error::Error;
pub use grid::{Encoding, Log, Real, Weight};
pub use index::Index;
pub use schemes::Scheme;
pub use weights::Weights;

/// The most weights that any call takes: 2²⁶.
pub const MAX_WEIGHTS: usize = 1 << 26;

/// The most offspring that any call draws: 2³⁰.
pub const MAX_DRAWS: usize = 1 << 30;
