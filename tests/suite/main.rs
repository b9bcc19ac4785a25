//! Black-box tests of the kernel that run long enough to repay optimising.

mod boundaries;
mod convergence;
mod estimates;
mod filter;
mod inputs;
mod layers;
mod modes;
mod ordering;
mod properties;
mod tracker;

use rand_core::SeedableRng;

/// A strong generator for the statistical tests.
fn seeded() -> rand_chacha::ChaCha8Rng {
    SeedableRng::seed_from_u64(0)
}
