//! `Tracker`: a particle filter for a state of a few real numbers, with nothing to tune.
//!
//! `public` has its calls. A prediction gives the particles balanced `noise`. An `update` weighs
//! them, in stages if the reading is a surprise. When few are left with weight, the cloud is `split`
//! by its `shape`, each part is `fit` by a normal law, and `renew` draws new particles from the fits.

#![allow(clippy::needless_range_loop, reason = "matrices read best with indices")]

#[macro_use]
mod axes;
mod cloud;
mod coordinate;
mod estimates;
mod fit;
mod matrix;
mod noise;
mod predict;
mod public;
mod renew;
mod shape;
mod split;
mod storage;
mod sums;
mod update;

pub use coordinate::Coordinate;
pub use estimates::Mode;
pub use noise::TrackerNoise;
pub use public::{SliceTracker, Tracker, TrackerIn};
pub use storage::TrackerStorage;
pub use update::TrackerUpdate;
