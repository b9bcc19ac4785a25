//! `../../example.c` in Rust. What this prints is what that must print, on every chip.

use std::f32::consts::{LN_2, TAU};

use rand_xorshift::XorShiftRng;
use resir::rand_core::{Rng, SeedableRng};
use resir::{Error, Tracker};

const RANGE_SD: f32 = 0.55;
const BEACONS: [[f32; 2]; 4] = [[-15.0, -10.0], [20.0, -5.0], [15.0, 25.0], [-20.0, 20.0]];

fn sine(angle: f32) -> f32 {
    let turns = (angle * (1.0 / TAU) - 0.25).abs();
    let x = TAU * ((turns.fract() - 0.5).abs() - 0.25);
    let square = x * x;
    let sine = x * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
    assert!((sine - angle.sin()).abs() < 2e-4);
    sine
}

fn square_root(x: f32) -> f32 {
    let guess = f32::from_bits(x.to_bits() / 2 + 1f32.to_bits() / 2);
    let root = (0..2).fold(guess, |root, _| 0.5 * (root + x / root));
    assert!((root / x.sqrt() - 1.0).abs() < 1e-5);
    root
}

fn logarithm(x: f32) -> f32 {
    let mantissa = f32::from_bits(x.to_bits() & 0x7f_ffff | 1f32.to_bits());
    let (z, octaves) = ((mantissa - 1.0) / (mantissa + 1.0), (x.to_bits() >> 23) as f32 - 127.0);
    let log = LN_2 * octaves + z * (2.0 + z * z * (2.0 / 3.0 + z * z * (2.0 / 5.0)));
    assert!((log - x.ln()).abs() < 2e-4);
    log
}

fn drive([x, y, heading]: &mut [f32; 3], [distance, turn]: [f32; 2], z1: f32, z2: f32) {
    let turned = turn + (0.005 + 0.02 * turn.abs()) * z1;
    let moved = distance + (0.005 + 0.02 * distance.abs()) * z2;
    let course = *heading + 0.5 * turned;
    *x += moved * sine(course + TAU / 4.0);
    *y += moved * sine(course);
    *heading += turned;
}

fn range_to(beacon: [f32; 2], [x, y, _]: &[f32; 3]) -> f32 {
    let (east, north) = (beacon[0] - x, beacon[1] - y);
    1.0695 * square_root(east * east + north * north)
}

fn main() -> Result<(), Error> {
    let (rng, mut world) = (&mut XorShiftRng::seed_from_u64(1), XorShiftRng::seed_from_u64(2));
    let mut disturbance =
        || (0..12).map(|_| world.next_u32() >> 16).sum::<u32>() as f32 / 65536.0 - 6.0;
    let (mut tracker, mut truth) = (Tracker::<3, 256>::new(), [0.3, -0.4, 1.1]);
    tracker.set_angles([false, false, true]);
    tracker.start(rng, |noise| [0.5 * noise.normal(), 0.5 * noise.normal(), TAU * noise.uniform()]);
    for time in 1..=60 {
        let (step, beacon) = ([0.5, if time <= 40 { 0.08 } else { -0.05 }], BEACONS[time % 4]);
        drive(&mut truth, step, disturbance(), disturbance());
        let range = range_to(beacon, &truth) + RANGE_SD * disturbance();
        let range = if time == 29 { range + 30.0 } else { range };

        tracker.predict(rng, |pose, noise| drive(pose, step, noise.normal(), noise.normal()))?;
        tracker.update_log_likelihood(rng, |pose| {
            let miss = (range - range_to(beacon, pose)) * (1.0 / RANGE_SD);
            -4.5 * logarithm(1.0 + 0.125 * miss * miss)
        })?;
        if time % 10 == 0 {
            let (mean, covariance) = (tracker.mean()?, tracker.covariance()?);
            let [[x, y, _], [east, north, _]] =
                [truth, mean].map(|pose| pose.map(|x| (1000.0 * x) as i32));
            println!("t={time} truth=({x}, {y}) mm tracked=({east}, {north}) mm");
            // It has found the robot, to four standard deviations that are each under a metre.
            for axis in 0..2 {
                let sd = covariance[axis][axis].sqrt();
                assert!(sd < 1.0 && (mean[axis] - truth[axis]).abs() < 4.0 * sd);
            }
        }
    }
    let [x, y, heading] = tracker.mean()?.map(f32::to_bits);
    println!("the last mean's bits, on every chip: {x:08x} {y:08x} {heading:08x}");
    Ok(())
}
