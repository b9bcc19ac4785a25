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

/// Enough for a dozen renewals.
const STEPS: usize = 200;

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

/// The mean step: most are cheap, and some dear.
fn mean_step(len: usize, step: &mut dyn FnMut(&Row)) -> u32 {
    let each =
        plaza::rows().take(STEPS).map(|row| meter::instructions(&mut || step(&row)) / len as u32);
    each.sum::<u32>() / STEPS as u32
}

#[inline(never)]
fn tracker<const D: usize, const N: usize>() {
    let (tracker, rng) =
        (&mut const { Tracker::<D, N>::new() }, &mut XorShiftRng::seed_from_u64(1));
    start(tracker, rng, 1.0);
    let mean = mean_step(N, &mut |row| _ = step(tracker, rng, row).unwrap());

    // Each is a step with a range, from a prior of some spread, in at most so many stages. If told
    // to, it first leaves the weight on a ring, which a renewal cuts into many parts.
    let row = plaza::rows().find(|row| row.range.is_some()).unwrap();
    let mut two_steps = |spread, stages, ring: bool, meter: &dyn Fn(&mut dyn FnMut()) -> u32| {
        tracker.set_max_stages(stages);
        start(tracker, rng, spread);
        if ring {
            let miss = |state: &[f32; D]| {
                let (x, y) = (state[0] + 10.0, state[1] - 15.0);
                libm::sqrtf(x * x + y * y) - 6.0
            };
            tracker.update_log_likelihood(rng, |state| -0.5 * miss(state) * miss(state)).unwrap();
        }
        [(); 2].map(|()| meter(&mut || _ = step(tracker, rng, &row).unwrap()))
    };
    let count = &|work: &mut dyn FnMut()| meter::instructions(work) / N as u32;
    let [ordinary, _] = two_steps(0.2, 1, false, count);
    let renewal = two_steps(4.0, 1, false, count)[1] - ordinary;
    let ring = two_steps(10.0, 1, true, count)[0] - ordinary;
    let stage = two_steps(12.0, 2, false, count)[0] - ordinary;
    let depth =
        &|work: &mut dyn FnMut()| meter::deep_stack(work, if D > 3 { 1700 } else { 768 }) as u32;
    let [a, b] = two_steps(10.0, 4, true, depth);
    defmt::println!(
        "tracker{} {} {} {} {} {} {}",
        D,
        mean,
        ordinary,
        renewal,
        ring,
        stage,
        a.max(b)
    );
}

#[inline(never)]
fn peer<const D: usize, const N: usize>() {
    let run = &mut |step: Step<'_, Row, D>| {
        defmt::println!("textbook{} {}", D, mean_step(N, &mut |row| _ = step(row).unwrap()));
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
    // Nine coordinates leave room for fewer particles.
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
