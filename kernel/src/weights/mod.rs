//! One weighted pool: resampling it, in any order or a sorted one, and its estimates.

mod borrowed;
pub(crate) mod cdf;
mod conditional;
mod distinct;
pub(crate) mod ess;
pub(crate) mod estimates;
pub(crate) mod order;

pub use borrowed::Weights;
