//! `../../tour.h` and `voyage.h` in Rust, on trackers with no padding. `../../tracker.c` must print what this does.

use rand_xorshift::XorShiftRng;
use resir::rand_core::{Rng, SeedableRng};
use resir::{Error, Sensor, Smoother, Tracker, TrackerNoise};

struct Hash(u32);

impl Hash {
    fn note(&mut self, word: u32) {
        self.0 = (self.0 ^ word ^ self.0 >> 15).wrapping_mul(0x0100_0193);
    }

    fn numbers<F: Copy + Into<f64>>(&mut self, numbers: &[F]) {
        for bits in numbers.iter().map(|&number| number.into().to_bits()) {
            self.note(bits as u32);
            self.note((bits >> 32) as u32);
        }
    }
}

macro_rules! tour {
    ($f:ident, $d:literal) => {{
        let scatter = |noise: &mut TrackerNoise<'_, $f>| {
            std::array::from_fn(
                |i| if i == 0 { 8.0 * noise.uniform() - 4.0 } else { noise.normal() },
            )
        };
        let (rng, mut hash) = (&mut XorShiftRng::seed_from_u64(1), Hash(1));
        let mut tracker = Tracker::<$d, 128, $f>::new();
        tracker.set_angles(std::array::from_fn(|axis| axis == $d - 1));
        tracker.start(rng, scatter);
        for step in 0..8 {
            tracker.set_max_stages(if step == 6 { 2 } else { 32 });
            tracker.predict(rng, |state, noise| {
                state[0] += 0.03125 * noise.normal();
                state[$d - 1] += 0.5 + 0.125 * noise.normal();
            })?;
            if step == 4 {
                tracker.inject(rng, 16, scatter)?;
            }
            let sharpness: $f = if step % 6 == 0 { 4096.0 } else { 2.0 };
            let mirrored = |state: &[$f; $d]| {
                let miss = state[0] * state[0] - 4.0;
                -sharpness * (miss * miss)
            };
            let update = if step % 3 == 1 {
                tracker.update_log_likelihood_batch(rng, |states, logs| {
                    logs.iter_mut().zip(states).for_each(|(log, x)| *log = mirrored(x) as f32)
                })?
            } else {
                tracker.update_log_likelihood(rng, mirrored)?
            };
            hash.numbers(&[update.ess, update.log_evidence]);
            hash.note(update.stages);
            hash.note(update.dropped);
            hash.numbers(&tracker.mean()?);
            hash.numbers(tracker.covariance()?.as_flattened());
            hash.numbers(&[tracker.quantile(step % $d, 0.25)?]);
            for mode in tracker.modes()?.take(2) {
                hash.numbers(&[mode.weight]);
                hash.numbers(&mode.mean);
                hash.numbers(mode.covariance.as_flattened());
            }
        }
        for ((state, weight), &log) in tracker.iter().zip(tracker.log_weights()) {
            hash.numbers(state);
            hash.numbers(&[log, weight]);
        }
        hash.note(rng.next_u32());
        println!("{}: {:08x}", $d, hash.0);
    }};
}

macro_rules! voyage {
    ($f:ident, $d:literal) => {{
        let sail = |state: &mut [$f; $d], noise: &mut TrackerNoise<'_, $f>| {
            for axis in 0..$d {
                if let Some(&rate) = state.get(axis + 1) {
                    state[axis] += 0.125 * rate;
                }
                state[axis] += 0.0625 * noise.normal();
            }
        };
        let (rng, hash) = (&mut XorShiftRng::seed_from_u64(2), &mut Hash(1));
        let (plain, sharp) = (Sensor::<$f>::normal(1.0)?, Sensor::normal(1.0 / 4096.0)?);
        let mixed = Sensor::mixture(&[[3.0, 0.0, 0.5], [1.0, 0.25, 1.0]])?;
        let mixed = mixed.with_outliers(0.0625, 64.0)?;
        let mut storage = [0.0; 3 * Smoother::<$d, $f>::STEP];
        let mut smoother = Smoother::new(&mut storage, Some(3))?;
        let tracker = &mut Tracker::<$d, 128, $f>::new();
        let read = |tracker: &mut Tracker<$d, 128, $f>,
                    rng: &mut XorShiftRng,
                    hash: &mut Hash,
                    (sensor, axis, value): (_, usize, $f)| {
            let update = tracker.update_reading(rng, sensor, |state| value - state[axis])?;
            hash.numbers(&[update.ess, update.log_evidence, update.taken]);
            hash.note(update.stages);
            hash.note(tracker.is_lost().into());
            hash.note(tracker.states().len() as u32);
            tracker.check_digits()
        };

        tracker.start(rng, |noise| std::array::from_fn(|_| noise.normal()));
        for step in 0..8 {
            if step == 3 {
                tracker.set_next_len(96)?;
            }
            smoother.predict(tracker, rng, sail)?;
            read(tracker, rng, hash, (&plain, 0, 0.125 * step as $f))?;
            read(tracker, rng, hash, (&mixed, $d - 1, 0.5))?;
        }
        for belief in smoother.smooth(tracker)? {
            let belief = belief?;
            hash.numbers(&belief.mean);
            hash.numbers(belief.covariance.as_flattened());
        }
        for _ in 0..5 {
            read(tracker, rng, hash, (&mixed, 0, 200.0))?;
        }

        let only =
            |at, value, others| std::array::from_fn(|i| if i == at { value } else { others });
        tracker.set_max_jitter(only(0, 0.03125, $f::INFINITY))?;
        tracker.set_bounds(only(1, -3.0, $f::NEG_INFINITY), only(1, 4.0, $f::INFINITY))?;
        tracker.start_from(rng, &[[0.0; $d], [1.0; $d], [2.0; $d]], &[0.0, -1.0, -2.0])?;
        for step in 0..3 {
            tracker.set_max_stages(if step == 2 { 2 } else { 32 });
            smoother.predict(tracker, rng, sail)?;
            read(tracker, rng, hash, (if step == 0 { &plain } else { &sharp }, step % 2, 0.03125))?;
        }
        hash.numbers(&tracker.mean()?);
        hash.note(rng.next_u32());
        println!("{}: {:08x}", $d, hash.0);
    }};
}

fn main() -> Result<(), Error> {
    tour!(f32, 3);
    tour!(f64, 2);
    voyage!(f32, 3);
    voyage!(f64, 2);
    voyage!(f32, 15);
    Ok(())
}
