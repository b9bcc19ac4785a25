//! Resampling with no second buffer: offspring counts, the moves that they imply, and
//! `filter_step` for a loop of your own.

pub(crate) mod counts;
mod log_weights;
pub(crate) mod moves;
pub(crate) mod shuffle;
pub(crate) mod step;
