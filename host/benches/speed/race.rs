//! Interleaved timing: contestants take turns, so that noise falls on all alike.

use std::hint::black_box;
use std::time::Instant;

use rand_core::SeedableRng;
use rand_xorshift::XorShiftRng;

use crate::peers::Resampler;

/// Each contestant's median time in ns for each weight. A turn is one pass over all `inputs`.
pub fn race<F>(inputs: &[Vec<F>], contestants: &mut [Resampler<F>]) -> Vec<f64> {
    let weights: usize = inputs.iter().map(Vec::len).sum();
    let rounds = if weights > 1 << 20 { 7 } else { 21 };
    let mut rng = XorShiftRng::seed_from_u64(1);
    let mut times = vec![Vec::new(); contestants.len()];
    for _ in 0..rounds {
        for (contestant, times) in contestants.iter_mut().zip(&mut times) {
            // Each starts with its buffers mapped and its code in cache.
            contestant(&inputs[inputs.len() - 1], &mut rng);
            let start = Instant::now();
            inputs.iter().for_each(|input| contestant(black_box(input), &mut rng));
            times.push(start.elapsed().as_secs_f64() * 1e9 / weights as f64);
        }
    }
    let median = |mut times: Vec<f64>| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1;
    times.into_iter().map(median).collect()
}
