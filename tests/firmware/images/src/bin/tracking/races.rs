//! The tracker and a textbook filter on the Plaza model, each in a run of its own.

use core::hint::black_box;

use images::meter;
use images::plaza::{self, Row};
use images::textbook::{Step, textbook};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{TrackerIn, TrackerStorage};

#[inline(never)]
pub fn start<const D: usize>(
    tracker: &mut TrackerIn<f32, D, impl TrackerStorage<f32, D>>,
    rng: &mut XorShiftRng,
) {
    tracker.set_angles(plaza::angles());
    tracker.start(rng, |noise| plaza::start(|| noise.normal()));
}

/// A prediction, an update if the row has a range, and the mean.
#[inline(never)]
pub fn step<const D: usize>(
    tracker: &mut TrackerIn<f32, D, impl TrackerStorage<f32, D>>,
    rng: &mut XorShiftRng,
    &row: &Row,
) -> Option<[f32; D]> {
    tracker.predict(rng, |state, noise| row.advance(state, || noise.normal())).ok()?;
    if row.range.is_some() {
        black_box(tracker.update_log_likelihood(rng, |state| row.log_likelihood(state)).ok()?);
    }
    tracker.mean().ok()
}

/// Prints the mean step's instructions, and the RMS distance from the truth in millimetres.
fn run<const D: usize>(name: &str, len: usize, step: &mut dyn FnMut(&Row) -> [f32; D]) {
    // The robot turns a corner every 110 steps.
    let steps = if D > 3 { 110 } else { 330 };
    let (mut instructions, mut squares) = (0, 0.0);
    for (row, [x, y, _]) in plaza::journey().take(steps) {
        let mut mean = [0.0; D];
        instructions += u64::from(meter::instructions(&mut || mean = step(&row)));
        squares += (mean[0] - x) * (mean[0] - x) + (mean[1] - y) * (mean[1] - y);
    }
    let distance = (1000.0 * libm::sqrtf(squares / steps as f32)) as u32;
    defmt::println!("{} {} {}: {} {}", name, D, len, instructions / steps as u64, distance);
}

pub fn tracker<const D: usize>(len: usize) {
    let rng = &mut XorShiftRng::seed_from_u64(1);
    crate::with_tracker::<D>(len, &mut |tracker| {
        start(tracker, rng);
        run("tracker", len, &mut |row| step(tracker, rng, row).unwrap());
    });
}

pub fn peer<const D: usize, const N: usize>() {
    let race = &mut |step: Step<'_, Row, D>| run("textbook", N, &mut |row| step(row).unwrap().0);
    textbook::<Row, D, N>(&mut XorShiftRng::seed_from_u64(1), race);
}
