//! Fuses a car's inertial unit with a GPS that is sometimes 10 m off, and then smooths the drive.
//! The picture has the live and the smoothed path, around the place where the live one is worst.
//!
//! `cargo run --release --example drive -- [STEPS] > drive.svg`
//!
//! The drive is simulated, with ten steps to a second. The state has 15 coordinates, and
//! `host/src/tracking/inertial.rs` moves it.

use anyhow::{Context, Result, ensure};
use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Sensor, Smoother, Tracker};
use resir_host::picture::{BLACK, BLUE, GREY, ORANGE, Picture, Style};
use resir_host::tracking::inertial::{COORDINATES, Drive, FIX_SD, JUMP_SD};
use resir_host::tracking::model::Model;
use resir_host::tracking::{Track, squared_error};

const PARTICLES: usize = 64;
/// The share of the GPS's numbers that are wild.
const WILD: f64 = 0.05;
/// The picture has this many steps on each side of the worst.
const SHOWN: usize = 40;

/// A drive, and the car's position at each of its steps.
pub struct Paths {
    drive: Drive,
    /// Where it was.
    pub truth: Track,
    /// By the readings so far.
    pub live: Track,
    /// By all the readings.
    pub smoothed: Track,
}

/// Simulates a drive, tracks it, and smooths it.
pub fn follow(steps: usize, seed: u64) -> Result<Paths> {
    let rng = &mut XorShiftRng::seed_from_u64(seed);
    let drive = Drive::simulated(steps, rng).misplaced(rng).with_jumps(WILD, rng);

    let gps = Sensor::normal(FIX_SD)?.with_outliers(WILD, JUMP_SD)?;
    let mut tracker = Tracker::<COORDINATES, PARTICLES, f64>::new();
    tracker.set_angles(Drive::ANGLES);
    tracker.start(rng, |noise| drive.start(noise));
    let mut storage = vec![0.0; steps * Smoother::<COORDINATES, f64>::STEP];
    let mut smoother = Smoother::new(&mut storage, None)?;

    let mut live = Track::new();
    for time in 0..steps {
        // This is `tracker.predict`, with a record for the way back.
        smoother.predict(&mut tracker, rng, |state, noise| drive.advance(time, state, noise))?;
        for (axis, fix) in drive.fix(time).into_iter().flatten().enumerate() {
            tracker.update_reading(rng, &gps, |state| fix - state[axis])?;
        }
        let [east, north, ..] = tracker.mean()?;
        live.push([east, north]);
    }

    // The newest step comes first. The last item would be the belief before the first move.
    let mut smoothed = Track::new();
    for belief in smoother.smooth(&mut tracker)?.take(steps) {
        let [east, north, ..] = belief?.mean;
        smoothed.push([east, north]);
    }
    smoothed.reverse();
    let truth = (0..steps).filter_map(|time| drive.truth(time)).collect();
    Ok(Paths { drive, truth, live, smoothed })
}

/// A stretch of the paths, as SVG.
pub fn picture(Paths { drive, truth, live, smoothed }: &Paths) -> String {
    let label = |name: &str, path: &Track| {
        format!("{name}: {:.2} m off", (squared_error(path, truth) / truth.len() as f64).sqrt())
    };
    let miss = |&time: &usize| squared_error(&[live[time]], &[truth[time]]);
    let worst = (0..truth.len()).max_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0);
    let shown = worst.saturating_sub(SHOWN)..truth.len().min(worst + SHOWN);
    let fixes: Track = shown.clone().filter_map(|t| drive.fix(t)).map(|[x, y, _]| [x, y]).collect();
    Picture::new(&format!("A car, with {PARTICLES} particles"))
        .with("the truth", GREY, Style::Track(8.0), &[&truth[shown.clone()]])
        .with("a fix of the GPS", BLACK, Style::Triangles, &[&fixes])
        .with(&label("live", live), ORANGE, Style::Line(2.0), &[&live[shown.clone()]])
        .with(&label("smoothed", smoothed), BLUE, Style::Line(2.0), &[&smoothed[shown]])
        .with_note("This is where the live path is worst.")
        .with_note("Errors are of the whole drive.")
        .svg()
}

fn main() -> Result<()> {
    let steps = std::env::args().nth(1).map_or(Ok(1200), |word| word.parse());
    let steps = steps.context("the number of steps must be a whole number")?;
    ensure!((1..=200_000).contains(&steps), "the number of steps must be from 1 to 200,000");
    print!("{}", picture(&follow(steps, 1)?));
    Ok(())
}
