//! What `Tracker` costs on the Plaza model, against a textbook filter. Each line has a name, and
//! instructions for each particle or bytes of stack.
//!
//! With `SUBJECT` set at build time, it only links the tracker with that many coordinates, or the
//! `model` alone.

#![no_std]
#![no_main]

use core::hint::black_box;

use images::meter;
use images::plaza::{self, Row};
use images::textbook::{Step, textbook};
use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Tracker;

images::logging!();

#[inline(never)]
fn start<const D: usize, const N: usize>(
    tracker: &mut Tracker<D, N>,
    rng: &mut XorShiftRng,
    spread: f32,
) {
    tracker.set_angles(plaza::angles());
    tracker.start(rng, |noise| plaza::start(|| spread * noise.normal()));
}

#[inline(never)]
fn step<const D: usize, const N: usize>(
    tracker: &mut Tracker<D, N>,
    rng: &mut XorShiftRng,
    row: &Row,
) -> Option<[f32; D]> {
    let row = *row;
    tracker.predict(rng, |state, noise| row.advance(state, || noise.normal())).ok()?;
    if row.range.is_some() {
        black_box(tracker.update_log_likelihood(rng, |state| row.log_likelihood(state)).ok()?);
    }
    tracker.mean().ok()
}

/// The mean step: most are cheap, and some dear. The robot turns a corner every 110 steps.
fn mean_step<const D: usize>(len: usize, step: &mut dyn FnMut(&Row)) -> u32 {
    let steps = if D > 3 { 110 } else { 330 };
    let each =
        plaza::rows().take(steps).map(|row| meter::instructions(&mut || step(&row)) / len as u32);
    each.sum::<u32>() / steps as u32
}

#[inline(never)]
fn tracker<const D: usize, const N: usize>() {
    let (tracker, rng) =
        (&mut const { Tracker::<D, N>::new() }, &mut XorShiftRng::seed_from_u64(1));
    start(tracker, rng, 1.0);
    let mean = mean_step::<D>(N, &mut |row| _ = step(tracker, rng, row).unwrap());

    // Each is a step with a range, from a prior of some spread, in at most so many stages. It first
    // leaves the weight near a circle round the start: at a radius of zero, the cloud is still normal.
    let row = plaza::rows().find(|row| row.range.is_some()).unwrap();
    let mut one_step =
        |spread, stages, [radius, sd]: [f32; 2], meter: &dyn Fn(&mut dyn FnMut()) -> u32| {
            tracker.set_max_stages(stages);
            start(tracker, rng, spread);
            let near = |state: &[f32; D]| {
                let (x, y) = (state[0] + 10.0, state[1] - 15.0);
                let miss = (libm::sqrtf(x * x + y * y) - radius) / sd;
                -0.5 * miss * miss
            };
            tracker.update_log_likelihood(rng, near).unwrap();
            meter(&mut || _ = step(tracker, rng, &row).unwrap())
        };
    let (count, anywhere) =
        (&|work: &mut dyn FnMut()| meter::instructions(work) / N as u32, [0.0, 1e6]);
    let ordinary = one_step(0.2, 1, anywhere, count);
    let renewal = one_step(0.2, 1, [0.0, 0.06], count) - ordinary;
    let ring = one_step(10.0, 1, [6.0, 1.0], count) - ordinary;
    let stage = one_step(12.0, 2, anywhere, count) - ordinary;
    let depth =
        &|work: &mut dyn FnMut()| meter::deep_stack(work, if D > 3 { 1700 } else { 768 }) as u32;
    // The deepest calls are those that cut a cloud up within an update.
    let stack = one_step(60.0, 4, anywhere, depth).max(one_step(10.0, 4, [6.0, 3.0], depth));
    defmt::println!("tracker{} {} {} {} {} {} {}", D, mean, ordinary, renewal, ring, stage, stack);
}

#[inline(never)]
fn peer<const D: usize, const N: usize>() {
    let run = &mut |step: Step<'_, Row, D>| {
        defmt::println!("textbook{} {}", D, mean_step::<D>(N, &mut |row| _ = step(row).unwrap()));
    };
    textbook::<Row, D, N>(&mut XorShiftRng::seed_from_u64(1), run);
}

fn link<const D: usize>() {
    let (tracker, rng) =
        (&mut const { Tracker::<D, 128>::new() }, &mut XorShiftRng::from_seed([1; 16]));
    start(black_box(tracker), rng, 1.0);
    black_box(step(tracker, rng, &black_box(Row::default())));
}

/// The model's own arithmetic, which any filter would link.
fn model() {
    let (z, row) = (|| black_box(0.01), black_box(Row::default()));
    let mut state: [f32; 3] = plaza::start(z);
    row.advance(&mut state, z);
    black_box(row.log_likelihood(&state));
}

const SUBJECT: fn() = match option_env!("SUBJECT") {
    Some(name) => match name.as_bytes() {
        b"3" => link::<3>,
        b"9" => link::<9>,
        _ => model,
    },
    // Nine coordinates leave room for only half as many particles.
    None => || {
        [tracker::<3, 256>, peer::<3, 256>, peer::<9, 128>, tracker::<9, 128>]
            .iter()
            .for_each(|run| run())
    },
};

#[images::entry]
fn main() -> ! {
    SUBJECT();
    images::exit(0)
}
