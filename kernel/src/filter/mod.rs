//! `Filter`: an unbiased particle filter for any type of particle.
//!
//! `public` has the calls. Each hands the particles' slots to `cloud`, which knows nothing of their
//! type. In a prediction, `scale` and `order` give each a cell on a Hilbert curve. `offspring` then
//! has `oversample` and `resample` choose the offspring along it, copies them, and moves each with its
//! `noise`. An update goes through `likelihood` and `weights`.

pub(crate) mod cloud;
mod kld;
mod likelihood;
mod noise;
pub(crate) mod offspring;
mod order;
mod oversample;
mod public;
mod resample;
mod rows;
mod scale;
pub(crate) mod state;
mod storage;
mod weights;

pub use cloud::Update;
pub use kld::kld_bound;
pub use likelihood::Likelihood;
pub use noise::Noise;
pub use public::{Filter, FilterIn, SliceFilter};
pub use storage::FilterStorage;
