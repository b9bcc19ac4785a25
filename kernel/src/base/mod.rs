//! What every layer may use: errors, limits, index types, the generator, hints, sorting and `Debug`.

mod error;
mod generator;
mod hint;
mod index;
mod limits;
mod sort;
mod summary;

pub use error::Error;
pub(crate) use error::{check_capacity, check_length, check_size, take_scratch};
pub use generator::{FnRng, Generator};
pub(crate) use hint::{Surely, cold_path, keep_apart, unrolled};
pub use index::Index;
pub(crate) use index::{Unsigned, add_count, check_width};
pub use limits::{MAX_AXES, MAX_DRAWS, MAX_WEIGHTS};
pub(crate) use sort::{heapsort, keep_least, sort};
pub(crate) use summary::summary;
