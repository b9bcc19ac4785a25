//! Arithmetic that knows nothing of particles, and gives the same bits on every chip.

pub(crate) mod double;
pub(crate) mod exp;
pub(crate) mod float;
pub(crate) mod normal;
pub(crate) mod point;
