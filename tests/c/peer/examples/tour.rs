//! `../../tour.h` in Rust, on trackers with no padding. `../../tracker.c` must print what this does.

use rand_xorshift::XorShiftRng;
use resir::rand_core::{Rng, SeedableRng};
use resir::{Error, Tracker, TrackerNoise};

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
        println!("{:08x}", hash.0);
    }};
}

fn main() -> Result<(), Error> {
    tour!(f32, 3);
    tour!(f64, 2);
    Ok(())
}
