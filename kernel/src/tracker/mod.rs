//! `Tracker`: a particle filter for a state of a few real numbers, with nothing to tune.
//!
//! `calls` is what users see. A step is a `predict`, which moves the particles with `noise`, and an
//! `update`, which weighs or shifts them. When few are left with weight, a `renewal` draws new ones.
//! It smooths only where `normal` finds a bell, and copies elsewhere. Every tuned number is in `tuning`.

#![allow(clippy::needless_range_loop, reason = "matrices read best with indices")]

#[macro_use]
mod axes;
mod angles;
mod calls;
mod cloud;
mod coordinate;
mod estimates;
mod limits;
mod lost;
mod modes;
mod noise;
mod normal;
mod particles;
mod predict;
mod renewal;
mod smoother;
mod start;
pub(crate) mod storage;
mod sums;
mod tuning;
mod update;

pub use calls::{SliceTracker, Tracker, TrackerIn};
pub use coordinate::Coordinate;
pub use modes::Mode;
pub use noise::TrackerNoise;
pub use smoother::Smoother;
pub use storage::TrackerStorage;
pub use update::{Sensor, TrackerUpdate};
