//! The tracking cases, and the methods that are compared on them. Not a stable interface.

pub mod cases;
mod coverage;
mod estimate;
mod estimators;
pub mod extended;
pub mod files;
pub mod floor;
pub mod inertial;
pub mod laser;
pub mod law;
pub mod map;
mod method;
pub mod model;
mod names;
pub mod plaza;
mod run;
pub mod satellites;
mod tagged;
pub mod textbook;
mod trial;

pub use coverage::coverages;
pub use estimate::{Estimate, NEAR, Track, squared_error};
pub use method::{Method, Setup};
pub use names::Name;
pub use run::{Run, run};
pub use trial::{Loss, RUNS, Scene, Trial};
