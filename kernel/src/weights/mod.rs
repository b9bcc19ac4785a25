//! One weighted pool: resampling it, in any order or a sorted one, and its estimates.
//!
//! `borrowed` is [`Weights`] and `cdf` is `Cdf`. Each other file adds one kind of call to them.

mod borrowed;
pub(crate) mod cdf;
mod conditional;
mod distinct;
pub(crate) mod ess;
pub(crate) mod estimates;
mod order;

pub use borrowed::Weights;
