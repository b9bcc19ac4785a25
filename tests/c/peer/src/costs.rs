//! The Rust twins of the calls in `../../costs.c`.

use rand_xorshift::XorShiftRng;
use resir::Tracker;

use crate::{N, robot};

#[unsafe(no_mangle)]
extern "C" fn peer_robot(rng: &mut XorShiftRng) -> &'static mut Tracker<3, N> {
    static mut TRACKER: Tracker<3, N> = Tracker::new();
    let tracker = &raw mut TRACKER;
    // SAFETY: the C tests have one thread, and drop the old pointer when they ask again.
    let tracker = unsafe { &mut *tracker };
    robot::start(tracker, rng);
    tracker
}

#[unsafe(no_mangle)]
extern "C" fn peer_robot_step(
    tracker: &mut Tracker<3, N>,
    rng: &mut XorShiftRng,
    odometry: &[f32; 2],
    reading: &[f32; 3],
    mean: &mut [f32; 3],
) -> bool {
    robot::step(tracker, rng, *odometry, *reading).map(|found| *mean = found).is_ok()
}
