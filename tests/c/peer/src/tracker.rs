//! The Rust twins of the calls in `../../tour.h` and `../../costs.c`, on trackers with no padding.

use rand_xorshift::XorShiftRng;
use resir::{Error, SliceTracker, Tracker, TrackerNoise, TrackerUpdate};

use crate::{N, Note, robot};

macro_rules! twin {
    ($module:ident, $tour:ident, $f:ident, $d:literal) => {
        mod $module {
            use super::*;

            fn scatter(noise: &mut TrackerNoise<'_, $f>) -> [$f; $d] {
                core::array::from_fn(|axis| {
                    if axis == 0 { 8.0 * noise.uniform() - 4.0 } else { noise.normal() }
                })
            }

            fn wander(state: &mut [$f; $d], noise: &mut TrackerNoise<'_, $f>) {
                state[0] += 0.03125 * noise.normal();
                state[$d - 1] += 0.5 + 0.125 * noise.normal();
            }

            fn mirrored(state: &[$f; $d], sharpness: $f) -> $f {
                let miss = state[0] * state[0] - 4.0;
                -sharpness * (miss * miss)
            }

            /// C lends the memory, of any contents, and the generator that it has seeded.
            #[unsafe(no_mangle)]
            extern "C" fn $tour(
                states: &mut [[$f; $d]; N / 2],
                words: &mut [[u32; 3]; N / 2],
                rng: &mut XorShiftRng,
                note: Note,
            ) -> bool {
                let numbers = |values: &[$f]| {
                    let bits = values.iter().map(|&value| f64::from(value).to_bits());
                    bits.for_each(|bits| {
                        [bits as u32, (bits >> 32) as u32].into_iter().for_each(|half| note(half))
                    });
                };
                let report = |update: TrackerUpdate<$f>| {
                    numbers(&[update.ess, update.log_evidence]);
                    note(update.stages);
                    note(update.dropped);
                };
                let mut tour = || -> Result<(), Error> {
                    let mut tracker = SliceTracker::new(states, words)?;
                    tracker.set_angles(core::array::from_fn(|axis| axis == $d - 1));
                    tracker.start(rng, scatter);
                    for step in 0..8 {
                        tracker.set_max_stages(if step == 6 { 2 } else { 32 });
                        tracker.predict(rng, wander)?;
                        if step == 4 {
                            tracker.inject(rng, 16, scatter)?;
                        }
                        let sharpness = if step % 6 == 0 { 4096.0 } else { 2.0 };
                        report(if step % 3 == 1 {
                            tracker.update_log_likelihood_batch(rng, |states, logs| {
                                for (log, state) in logs.iter_mut().zip(states) {
                                    *log = mirrored(state, sharpness) as f32;
                                }
                            })?
                        } else {
                            tracker
                                .update_log_likelihood(rng, |state| mirrored(state, sharpness))?
                        });
                        numbers(&tracker.mean()?);
                        numbers(tracker.covariance()?.as_flattened());
                        numbers(&[tracker.quantile(step % $d, 0.25)?]);
                        for mode in tracker.modes()?.take(2) {
                            numbers(&[mode.weight.into()]);
                            numbers(&mode.mean);
                            numbers(mode.covariance.as_flattened());
                        }
                    }
                    for ((state, weight), &log) in tracker.iter().zip(tracker.log_weights()) {
                        numbers(state);
                        numbers(&[log.into(), weight.into()]);
                    }
                    Ok(())
                };
                tour().is_ok()
            }
        }
    };
}

twin!(singles, peer_tracker_tour_f32, f32, 3);
twin!(doubles, peer_tracker_tour_f64, f64, 2);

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
