//! The model of `../../example.c`, operation for operation.

use core::f32::consts::{LN_2, TAU};

use rand_xorshift::XorShiftRng;
use resir::{Error, Tracker};

pub const RANGE_SD: f32 = 0.55;

pub fn sine(angle: f32) -> f32 {
    let turns = (angle * (1.0 / TAU) - 0.25).abs();
    let x = TAU * ((turns - turns as i32 as f32 - 0.5).abs() - 0.25);
    let square = x * x;
    x * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))))
}

pub fn square_root(x: f32) -> f32 {
    let guess = f32::from_bits(x.to_bits() / 2 + 1f32.to_bits() / 2);
    (0..2).fold(guess, |root, _| 0.5 * (root + x / root))
}

pub fn logarithm(x: f32) -> f32 {
    let mantissa = f32::from_bits(x.to_bits() & 0x7f_ffff | 1f32.to_bits());
    let (z, octaves) = ((mantissa - 1.0) / (mantissa + 1.0), (x.to_bits() >> 23) as f32 - 127.0);
    LN_2 * octaves + z * (2.0 + z * z * (2.0 / 3.0 + z * z * (2.0 / 5.0)))
}

pub fn drive([x, y, heading]: &mut [f32; 3], [distance, turn]: [f32; 2], z1: f32, z2: f32) {
    let turned = turn + (0.005 + 0.02 * turn.abs()) * z1;
    let moved = distance + (0.005 + 0.02 * distance.abs()) * z2;
    let course = *heading + 0.5 * turned;
    *x += moved * sine(course + TAU / 4.0);
    *y += moved * sine(course);
    *heading += turned;
}

pub fn range_to(beacon: [f32; 2], [x, y, _]: &[f32; 3]) -> f32 {
    let (east, north) = (beacon[0] - x, beacon[1] - y);
    1.0695 * square_root(east * east + north * north)
}

pub fn start(tracker: &mut Tracker<3, 256>, rng: &mut XorShiftRng) {
    tracker.set_angles([false, false, true]);
    tracker.start(rng, |noise| [0.5 * noise.normal(), 0.5 * noise.normal(), TAU * noise.uniform()]);
}

/// Predicts, updates and takes the mean.
pub fn step(
    tracker: &mut Tracker<3, 256>,
    rng: &mut XorShiftRng,
    odometry: [f32; 2],
    [x, y, range]: [f32; 3],
) -> Result<[f32; 3], Error> {
    tracker.predict(rng, |pose, noise| drive(pose, odometry, noise.normal(), noise.normal()))?;
    tracker.update_log_likelihood(rng, |pose| {
        let miss = (range - range_to([x, y], pose)) * (1.0 / RANGE_SD);
        -4.5 * logarithm(1.0 + 0.125 * miss * miss)
    })?;
    tracker.mean()
}
