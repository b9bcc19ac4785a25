//! The peer of resir's filters: a textbook filter, as quick as a good engineer would write it.

use rand::RngExt;
use rand_core::Rng;
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir_host::models::Model;

use crate::peers::{exponentiate, fold, systematic_scan};

/// Takes one step of a model, and starts afresh first if told to. Returns the mean, the effective
/// sample size and the log-evidence.
pub type Step<'a, M, const D: usize> =
    Box<dyn FnMut(&M, bool, &mut XorShiftRng) -> ([f32; D], f32, f32) + 'a>;

/// The filter with each of two quick normal draws: resir's, and rand_distr's ziggurat. `len` is a
/// multiple of eight.
pub fn textbooks<'a, M: Model<D>, const D: usize>(
    len: usize,
) -> [(&'static str, Step<'a, M, D>); 2] {
    [
        ("textbook", textbook(len, |rng| resir::normal_quantile(rng.next_u32()))),
        ("textbook with ziggurat", textbook(len, |rng| rng.sample(StandardNormal))),
    ]
}

/// A vectorised likelihood and sums, one `exp` for each particle and reading, and the branch-free
/// scan into a second buffer when the ESS is under N / 2. It validates nothing.
fn textbook<'a, M: Model<D>, const D: usize>(
    len: usize,
    normal: impl Fn(&mut XorShiftRng) -> f32 + Copy + 'a,
) -> Step<'a, M, D> {
    assert!(len.is_multiple_of(8));
    let (mut particles, mut spare) = (vec![[0.0; D]; len], vec![[0.0; D]; len]);
    let (mut logs, mut weights, mut ancestors) = (vec![0.0; len], vec![0.0; len], vec![0; len]);
    // The largest log-weight, the sum of the weights, and their effective sample size.
    let (mut max, mut total, mut ess) = (0.0, 0.0, 0.0);
    Box::new(move |model, afresh, rng| {
        if afresh || ess < 0.5 * len as f32 {
            if afresh {
                particles.fill_with(|| M::start(|| normal(rng)));
            } else {
                systematic_scan(&weights, &mut [], rng, &mut ancestors);
                for (child, &parent) in spare.iter_mut().zip(&ancestors) {
                    *child = particles[parent as usize];
                }
                std::mem::swap(&mut particles, &mut spare);
            }
            logs.fill(0.0);
            weights.fill(1.0);
            (max, total, ess) = (0.0, len as f32, len as f32);
        }
        advance(model, &mut particles, rng, normal);
        let mut evidence = 0.0;
        if model.has_reading() {
            weigh(model, &particles, max, &mut logs);
            max = exponentiate(&logs, &mut weights);
            let sum = fold(&weights, 0.0, |sum, w| sum + w, |a, b| a + b);
            let squares = fold(&weights, 0.0, |sum, w| sum + w * w, |a, b| a + b);
            (evidence, total, ess) = (max + (sum / total).ln(), sum, sum * sum / squares);
        }
        (weighted_sum(&weights, &particles).map(|sum| sum / total), ess, evidence)
    })
}

/// As arguments, the borrows are known not to alias, so the generator stays in registers.
#[inline(never)]
fn advance<const D: usize>(
    model: &impl Model<D>,
    particles: &mut [[f32; D]],
    rng: &mut XorShiftRng,
    normal: impl Fn(&mut XorShiftRng) -> f32,
) {
    particles.iter_mut().for_each(|particle| model.advance(particle, || normal(rng)));
}

/// Likewise, so that it is vectorised.
#[inline(never)]
fn weigh<const D: usize>(model: &impl Model<D>, states: &[[f32; D]], max: f32, logs: &mut [f32]) {
    for (log, state) in logs.iter_mut().zip(states) {
        *log = *log - max + model.log_likelihood(state);
    }
}

/// In eight lanes.
fn weighted_sum<const D: usize>(weights: &[f32], states: &[[f32; D]]) -> [f32; D] {
    let mut lanes = [[0.0; D]; 8];
    for (weights, states) in weights.as_chunks::<8>().0.iter().zip(states.as_chunks::<8>().0) {
        for ((lane, weight), state) in lanes.iter_mut().zip(weights).zip(states) {
            lane.iter_mut().zip(state).for_each(|(sum, x)| *sum += weight * x);
        }
    }
    std::array::from_fn(|axis| lanes.iter().map(|lane| lane[axis]).sum())
}
