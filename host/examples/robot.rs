//! A robot finds itself in a 10 m square from its ranges to three beacons, with its particles
//! resampled along a Hilbert curve.
//!
//! `cargo run --release --example robot`

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir::{Error, Scheme, Weights};

type Point = [f32; 2];

const PARTICLES: usize = 1000;
const BEACONS: [Point; 3] = [[0.0, 0.0], [10.0, 0.0], [5.0, 10.0]];
const RANGE_SD: f32 = 0.3;
const SLIP_SD: f32 = 0.1;

fn distance([x, y]: Point, [u, v]: Point) -> f32 {
    (x - u).hypot(y - v)
}

fn drive(from: Point, heading: f32, rng: &mut XorShiftRng) -> Point {
    let step = [0.5 * heading.cos(), 0.5 * heading.sin()];
    [0, 1].map(|axis| from[axis] + step[axis] + SLIP_SD * rng.sample::<f32, _>(StandardNormal))
}

/// The true and the estimated position after each step.
pub fn localise(seed: u64) -> Result<Vec<(Point, Point)>, Error> {
    let rng = &mut XorShiftRng::seed_from_u64(seed);
    let (mut scratch, mut ancestors) = ([0; 2 * PARTICLES], [0u16; PARTICLES]);
    let mut particles = [[0.0f32; 2]; PARTICLES];
    // It could be anywhere, so cover the square evenly.
    resir::latin_hypercube_pool(2, rng, particles.as_flattened_mut())?;
    particles.as_flattened_mut().iter_mut().for_each(|unit| *unit *= 10.0);

    let (mut truth, mut track) = ([5.0, 2.0], Vec::new());
    for step in 0..30 {
        let heading = 0.2 * step as f32;
        truth = drive(truth, heading, rng);
        let ranges = BEACONS.map(|beacon| {
            distance(truth, beacon) + RANGE_SD * rng.sample::<f32, _>(StandardNormal)
        });

        particles = particles.map(|particle| drive(particle, heading, rng));
        let logs = particles.map(|particle| {
            let miss =
                |(beacon, range): (Point, f32)| (distance(particle, beacon) - range) / RANGE_SD;
            BEACONS.into_iter().zip(ranges).map(|reading| -0.5 * miss(reading).powi(2)).sum::<f32>()
        });
        Weights::from_logs(&logs)?.resample_ordered(
            Scheme::LatinHypercube,
            &particles,
            |particle| *particle,
            &mut scratch,
            rng,
            &mut ancestors,
        )?;
        particles = ancestors.map(|parent| particles[usize::from(parent)]);

        let mean = |axis: usize| particles.iter().map(|p| p[axis]).sum::<f32>() / PARTICLES as f32;
        track.push((truth, [0, 1].map(mean)));
    }
    Ok(track)
}

fn main() -> Result<(), Error> {
    for (truth, estimate) in localise(1)?.into_iter().step_by(3) {
        println!(
            "at {truth:5.2?}, estimate {estimate:5.2?}, off by {:.2} m",
            distance(truth, estimate)
        );
    }
    Ok(())
}
