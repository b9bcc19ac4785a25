//! Arithmetic that knows nothing of particles, and gives the same bits on every chip: floats as bits,
//! the exponential and the logarithm, the normal quantile, the lattice and the Hilbert curve.

pub(crate) mod double;
pub(crate) mod exp;
pub(crate) mod float;
pub(crate) mod hilbert;
pub(crate) mod lattice;
pub(crate) mod ln;
pub(crate) mod normal;
pub(crate) mod point;
