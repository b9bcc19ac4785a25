//! What every layer may use: errors, limits, index types, the generator, hints and sorting.

pub(crate) mod error;
pub(crate) mod generator;
pub(crate) mod hint;
pub(crate) mod index;
pub(crate) mod limits;
pub(crate) mod sort;
pub(crate) mod summary;
