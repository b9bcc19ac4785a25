//! The normal law that fits some particles, how well it does, and where to cut them if it does not.

mod cut;
mod fit;
mod matrix;
mod pursuit;
mod sample;
mod shape;

pub(super) use cut::Cut;
pub(super) use fit::Fit;
pub(super) use matrix::{Factors, inverses};
pub(super) use sample::{Moments, Sample};
pub(super) use shape::Shape;
