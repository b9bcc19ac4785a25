//! Programs that are only linked.

use core::hint::black_box;

use images::plaza::{self, Row};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Tracker;

use crate::races::{start, step};

/// The model's own arithmetic, which any filter would link.
pub fn model() {
    let (z, row) = (|| black_box(0.01), black_box(Row::default()));
    let mut state: [f32; 3] = plaza::start(z);
    row.advance(&mut state, z);
    black_box(row.log_likelihood(&state));
}

/// A tracker whose only update is `update_log_likelihood`.
pub fn weighing<const D: usize>() {
    let tracker = &mut const { Tracker::<D, 128>::new() };
    let rng = &mut XorShiftRng::from_seed([1; 16]);
    start(black_box(tracker), rng);
    black_box(step(tracker, rng, &black_box(Row::default())));
}
