//! The tracking cases, and the methods that are compared on them. Not a stable interface.

pub mod cases;
mod extended;
pub mod files;
mod methods;
pub mod model;
mod names;
pub mod plaza;
mod trial;

pub use methods::Track;
pub use names::Name;
pub use trial::{Method, Trial, coverages};

/// The squared distance between two tracks, summed over time.
pub fn squared_error(track: &[[f32; 2]], other: &[[f32; 2]]) -> f64 {
    let misses = track.as_flattened().iter().zip(other.as_flattened());
    misses.map(|(a, b)| f64::from(a - b).powi(2)).sum()
}
