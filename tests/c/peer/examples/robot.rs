//! `../../example.c` in Rust. What this prints is what that must print, on every chip.

#[path = "../src/robot.rs"]
mod robot;

use rand_xorshift::XorShiftRng;
use resir::rand_core::{Rng, SeedableRng};
use resir::{Error, Tracker};
use robot::{RANGE_SD, drive, logarithm, range_to, sine, square_root};

const BEACONS: [[f32; 2]; 4] = [[-15.0, -10.0], [20.0, -5.0], [15.0, 25.0], [-20.0, 20.0]];

fn main() -> Result<(), Error> {
    for x in (1..4000u16).map(|x| f32::from(x) / 100.0) {
        assert!((sine(x - 20.0) - (x - 20.0).sin()).abs() < 2e-4);
        assert!((square_root(x) / x.sqrt() - 1.0).abs() < 1e-5);
        assert!((logarithm(x) - x.ln()).abs() < 2e-4);
    }

    let (rng, mut world) = (&mut XorShiftRng::seed_from_u64(1), XorShiftRng::seed_from_u64(2));
    let mut disturbance =
        || (0..12).map(|_| world.next_u32() >> 16).sum::<u32>() as f32 / 65536.0 - 6.0;
    let (mut tracker, mut truth) = (Tracker::new(), [0.3, -0.4, 1.1]);
    robot::start(&mut tracker, rng);
    for time in 1..=60 {
        let (step, beacon) = ([0.5, if time <= 40 { 0.08 } else { -0.05 }], BEACONS[time % 4]);
        drive(&mut truth, step, disturbance(), disturbance());
        let range = range_to(beacon, &truth) + RANGE_SD * disturbance();
        let range = if time == 29 { range + 30.0 } else { range };
        let mean = robot::step(&mut tracker, rng, step, [beacon[0], beacon[1], range])?;
        if time % 10 == 0 {
            let [[x, y, _], [east, north, _]] =
                [truth, mean].map(|pose| pose.map(|x| (1000.0 * x) as i32));
            println!("t={time} truth=({x}, {y}) mm tracked=({east}, {north}) mm");
            // It has found the robot, to four standard deviations that are each under a metre.
            for axis in 0..2 {
                let sd = tracker.covariance()?[axis][axis].sqrt();
                assert!(sd < 1.0 && (mean[axis] - truth[axis]).abs() < 4.0 * sd);
            }
        }
    }
    let [x, y, heading] = tracker.mean()?.map(f32::to_bits);
    println!("the last mean's bits, on every chip: {x:08x} {y:08x} {heading:08x}");
    Ok(())
}
