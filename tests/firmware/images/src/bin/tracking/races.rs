//! The tracker and a textbook filter on the Plaza model, each in a run of its own.

use core::hint::black_box;

use images::meter;
use images::plaza::{self, Row};
use images::textbook::{Step, textbook};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Sensor, TrackerIn, TrackerStorage};

use crate::Room;

/// A way to take a range.
pub trait Update {
    const NAME: &str;

    fn new() -> Self;

    fn take<const D: usize>(
        &self,
        tracker: &mut TrackerIn<f32, D, impl TrackerStorage<f32, D>>,
        rng: &mut XorShiftRng,
        row: Row,
    ) -> Option<()>;
}

pub struct ByLikelihood;

impl Update for ByLikelihood {
    const NAME: &str = "update_log_likelihood";

    fn new() -> Self {
        Self
    }

    #[inline(always)]
    fn take<const D: usize>(
        &self,
        tracker: &mut TrackerIn<f32, D, impl TrackerStorage<f32, D>>,
        rng: &mut XorShiftRng,
        row: Row,
    ) -> Option<()> {
        black_box(tracker.update_log_likelihood(rng, |state| row.log_likelihood(state)))
            .ok()
            .map(drop)
    }
}

pub struct ByReading(Sensor);

impl Update for ByReading {
    const NAME: &str = "update_reading";

    /// Two normal laws with about the variance and the tails of the likelihood's.
    fn new() -> Self {
        Self(
            Sensor::mixture(&[[0.8, 0.0, 0.52], [0.2, 0.0, 0.97]])
                .unwrap_or_else(|_| images::exit(1)),
        )
    }

    #[inline(always)]
    fn take<const D: usize>(
        &self,
        tracker: &mut TrackerIn<f32, D, impl TrackerStorage<f32, D>>,
        rng: &mut XorShiftRng,
        row: Row,
    ) -> Option<()> {
        black_box(tracker.update_reading(rng, &self.0, |state| row.miss(state))).ok().map(drop)
    }
}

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
    update: &impl Update,
    &row: &Row,
) -> Option<[f32; D]> {
    tracker.predict(rng, |state, noise| row.advance(state, || noise.normal())).ok()?;
    if row.range.is_some() {
        update.take(tracker, rng, row)?;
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
    defmt::println!("race/{} {} {}: {} {}", name, D, len, instructions / steps as u64, distance);
}

#[inline(never)]
pub fn tracker<U: Update, const D: usize>(len: usize) {
    let (room, rng) = (&mut Room::<D>::new(), &mut XorShiftRng::seed_from_u64(1));
    let (tracker, update) = (&mut room.tracker(len), &U::new());
    start(tracker, rng);
    run(U::NAME, len, &mut |row| step(tracker, rng, update, row).unwrap());
}

pub fn peer<const D: usize, const N: usize>() {
    let race = &mut |step: Step<'_, Row, D>| run("textbook", N, &mut |row| step(row).unwrap().0);
    textbook::<Row, D, N>(&mut XorShiftRng::seed_from_u64(1), race);
}
