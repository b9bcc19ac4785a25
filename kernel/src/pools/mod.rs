//! Before resampling: drawing a pool, and finding and mending a bad one.

pub(crate) mod draw;
mod pareto;
pub(crate) mod tempering;
