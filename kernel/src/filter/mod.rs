//! `Filter`: an unbiased particle filter for any type of particle.
//!
//! `public` has the calls. Each hands the particles' slots to `cloud`, which knows nothing of their
//! type. A prediction then goes through `scale` and `order` to sort them, `oversample` and
//! `resample` to choose offspring, `offspring` to give each a slot, and `noise` to move it. An
//! update goes through `likelihood` and `weights`.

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
