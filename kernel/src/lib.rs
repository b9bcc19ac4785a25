//! Sampling importance resampling.
#![no_std]

mod arch;
#[cfg(feature = "__backends")]
#[doc(hidden)]
pub mod backends;
mod cdf;
mod distinct;
mod error;
mod filter;
mod grid;
mod index;
mod masses;
mod offspring;
mod order;
mod pool;
mod schemes;
mod shuffle;
mod sink;
mod sort;
mod sums;
mod weights;

pub use cdf::{Cdf, CdfIn, SliceCdf, Storage};
pub use error::Error;
pub use filter::{Step, filter_step};
pub use grid::{Encoding, Log, Real, Weight};
pub use index::Index;
pub use offspring::{ancestors_to_counts, copy_in_place, counts_to_ancestors};
pub use order::Key;
pub use pool::latin_hypercube_pool;
pub use schemes::Scheme;
pub use shuffle::shuffle;
pub use weights::Weights;

/// The most weights that any call takes: 2²⁶.
pub const MAX_WEIGHTS: usize = 1 << 26;

/// The most offspring that any call draws: 2³⁰.
pub const MAX_DRAWS: usize = 1 << 30;
