//! The largest sizes that any call takes.

/// The most weights that any call takes: 2²⁶.
pub const MAX_WEIGHTS: usize = 1 << 26;

/// The most offspring that any call draws: 2³⁰.
pub const MAX_DRAWS: usize = 1 << 30;

/// The most coordinates in a key.
pub const MAX_AXES: usize = 16;
