//! `Filter`: an unbiased particle filter for any type of particle.

mod boost;
mod cells;
mod cloud;
mod depth;
mod entry;
mod kld;
mod likelihood;
mod noise;
mod offspring;
mod ruler;
mod state;
mod storage;
mod strata;
mod typed;

pub use cloud::Update;
pub use kld::kld_bound;
pub use likelihood::Likelihood;
pub use noise::Noise;
pub use storage::FilterStorage;
pub use typed::{Filter, FilterIn, SliceFilter};

/// The filter with its particles' type erased, for the C library. Not a stable interface.
#[doc(hidden)]
pub mod erased {
    pub use super::cells::MAX_AXES;
    pub use super::cloud::{Cloud, Origin};
    pub use super::offspring::Offspring;
    pub use super::state::{NO_PARENT, State};
    pub use crate::weights::estimates::{circular_mean, covariance, mean, total};
}
