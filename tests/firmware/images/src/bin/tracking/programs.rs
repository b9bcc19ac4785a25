//! Programs that are only linked.

use core::hint::black_box;

use images::plaza::{self, Row};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Smoother, Tracker};

use crate::races::{ByLikelihood, Update, start, step};

/// The model's own arithmetic, which any filter would link.
pub fn model() {
    let (z, row) = (|| black_box(0.01), black_box(Row::default()));
    let mut state: [f32; 3] = plaza::start(z);
    row.advance(&mut state, z);
    black_box(row.log_likelihood(&state));
}

/// A tracker with one kind of update.
pub fn tracking<U: Update, const D: usize>() {
    let tracker = &mut const { Tracker::<D, 128>::new() };
    let rng = &mut XorShiftRng::from_seed([1; 16]);
    start(black_box(tracker), rng);
    black_box(step(tracker, rng, black_box(&U::new()), &black_box(Row::default())));
}

/// One that is also recorded and smoothed.
pub fn smoothing() {
    let tracker = &mut const { Tracker::<3, 128>::new() };
    let (rng, row) = (&mut XorShiftRng::from_seed([1; 16]), black_box(Row::default()));
    let Ok(mut smoother) = Smoother::new(images::any_slice(), None) else { return };
    start(black_box(tracker), rng);
    _ = smoother.predict(tracker, rng, |state, noise| row.advance(state, || noise.normal()));
    ByLikelihood.take(tracker, rng, row);
    smoother.smooth(tracker).into_iter().flatten().for_each(|belief| _ = black_box(belief));
}
