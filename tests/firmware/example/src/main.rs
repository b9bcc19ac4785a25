//! Finds a lost robot and tracks it, from its odometry and its ranges to four beacons, with 256
//! particles in 6 KiB of statics.

#![no_std]
#![no_main]

use core::f32::consts::TAU;

use cortex_m as _;
use defmt_semihosting as _;
use libm::{cosf, hypotf, logf, sinf};
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::{Error, Tracker, normal_quantile};
use semihosting::process::exit;

/// x and y in metres, and the heading.
type Pose = [f32; 3];

const BEACONS: [[f32; 2]; 4] = [[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [0.0, 20.0]];
const RANGE_SD: f32 = 0.3;

/// One step by the odometry, which errs by these standard normal draws.
fn advance([x, y, heading]: &mut Pose, distance: f32, turn: f32, [a, b]: [f32; 2]) {
    let distance = distance * (1.0 + 0.02 * a);
    *heading += turn + 0.005 * b;
    (*x, *y) = (*x + distance * cosf(*heading), *y + distance * sinf(*heading));
}

fn range([x, y, _]: &Pose, beacon: [f32; 2]) -> f32 {
    hypotf(x - beacon[0], y - beacon[1])
}

/// Returns how far off the last estimate is.
fn track(tracker: &mut Tracker<3, 256>) -> Result<f32, Error> {
    // On a board, seed from a hardware source and read real sensors.
    let (rng, world) = (&mut XorShiftRng::seed_from_u64(1), &mut XorShiftRng::seed_from_u64(2));
    let (mut truth, mut error) = ([12.0, 5.0, 0.5], || normal_quantile(world.next_u32()));

    tracker.set_angles([false, false, true]);
    // This bounds the time of the worst step.
    tracker.set_max_stages(4);
    tracker.start(rng, |noise| [20.0, 20.0, TAU].map(|size| size * noise.uniform()));
    for time in 1..=40 {
        let (distance, turn, beacon) = (0.4, 0.08, BEACONS[time % 4]);
        advance(&mut truth, distance, turn, [error(), error()]);
        // The radio fails once.
        let reading =
            if time == 25 { f32::NAN } else { range(&truth, beacon) + RANGE_SD * error() };

        tracker.predict(rng, |pose, noise| {
            advance(pose, distance, turn, [noise.normal(), noise.normal()])
        })?;
        // Student's law has heavy tails, so one wild range does no harm.
        let update = tracker.update_log_likelihood(rng, |pose| {
            let miss = (reading - range(pose, beacon)) / RANGE_SD;
            -4.5 * logf(1.0 + miss * miss / 8.0)
        });
        if let Err(cause) = update {
            // The tracker is as it was, so drop the reading and carry on.
            defmt::println!("t={} skipped: {}", time, cause);
        } else if time % 10 == 0 {
            defmt::println!("t={} truth={} estimate={}", time, truth, tracker.mean()?);
        }
    }
    Ok(range(&tracker.mean()?, [truth[0], truth[1]]))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // cortex-m-rt hands this to `main` as `&'static mut`.
    static mut TRACKER: Tracker<3, 256> = Tracker::new();

    exit(if track(TRACKER).is_ok_and(|miss| miss < 2.0 * RANGE_SD) { 0 } else { 1 })
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(1)
}
