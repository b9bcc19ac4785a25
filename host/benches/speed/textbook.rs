//! The peer of resir's filters: a textbook filter, as quick as a good engineer would write it.

use rand::RngExt;
use rand_core::Rng;
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir_host::tracking::model::{Independent, Model, Normals};

use crate::peers::{exponentiate, fold, systematic_scan};

/// Takes one step of a model, and starts afresh at step zero. Returns the mean, the effective
/// sample size and the log-evidence.
pub type Step<'a, M, const D: usize> =
    Box<dyn FnMut(&M, usize, &mut XorShiftRng) -> ([f32; D], f32, f32) + 'a>;

/// The filter with each of two quick normal draws: resir's, and rand_distr's ziggurat. `len` is a
/// multiple of eight.
pub fn textbooks<'a, M: Model<D, Real = f32>, const D: usize>(
    len: usize,
) -> [(&'static str, Step<'a, M, D>); 2] {
    [
        ("textbook", textbook(len, |rng| resir::normal_quantile(rng.next_u32()))),
        ("textbook with ziggurat", textbook(len, |rng| rng.sample(StandardNormal))),
    ]
}

/// A vectorised likelihood and sums, one `exp` for each particle and reading, and the branch-free
/// scan into a second buffer when the ESS is under N / 2. After an alarm, half of its particles are
/// drawn from anywhere. It validates nothing.
fn textbook<'a, M: Model<D, Real = f32>, const D: usize>(
    len: usize,
    normal: impl Fn(&mut XorShiftRng) -> f32 + Copy + 'a,
) -> Step<'a, M, D> {
    assert!(len.is_multiple_of(8));
    let (mut particles, mut spare) = (vec![[0.0; D]; len], vec![[0.0; D]; len]);
    let (mut logs, mut weights, mut ancestors) = (vec![0.0; len], vec![0.0; len], vec![0; len]);
    // The largest log-weight, the sum of the weights, and their effective sample size.
    let (mut max, mut total, mut ess) = (0.0, 0.0, 0.0);
    let mut is_lost = false;
    Box::new(move |model, time, rng| {
        let afresh = time == 0;
        if afresh || is_lost || ess < 0.5 * len as f32 {
            if afresh {
                particles.fill_with(|| model.start(&mut Normals(|| normal(rng))));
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
        if !afresh || M::MOVES_FIRST {
            advance(model, time, &mut particles, rng, normal);
        }
        if is_lost && !afresh {
            let noise = &mut Independent(rng);
            particles.iter_mut().step_by(2).for_each(|particle| *particle = model.anywhere(noise));
        }
        let mut evidence = 0.0;
        if let Some(reading) = model.reading(time) {
            weigh(reading, &particles, max, &mut logs);
            max = exponentiate(&logs, &mut weights);
            let sum = fold(&weights, 0.0, |sum, w| sum + w, |a, b| a + b);
            let squares = fold(&weights, 0.0, |sum, w| sum + w * w, |a, b| a + b);
            (evidence, total, ess) = (max + (sum / total).ln(), sum, sum * sum / squares);
        }
        is_lost = model.alarm(time).is_some_and(|alarm| f64::from(evidence) < alarm);
        (weighted_sum(&weights, &particles).map(|sum| sum / total), ess, evidence)
    })
}

/// As arguments, the borrows are known not to alias, so the generator stays in registers.
#[inline(never)]
fn advance<const D: usize>(
    model: &impl Model<D, Real = f32>,
    time: usize,
    particles: &mut [[f32; D]],
    rng: &mut XorShiftRng,
    normal: impl Fn(&mut XorShiftRng) -> f32,
) {
    let noise = &mut Normals(|| normal(rng));
    particles.iter_mut().for_each(|particle| model.advance(time, particle, noise));
}

/// Likewise, so that it is vectorised.
#[inline(never)]
fn weigh<const D: usize>(
    reading: impl Fn(&[f32; D]) -> f32,
    states: &[[f32; D]],
    max: f32,
    logs: &mut [f32],
) {
    for (log, state) in logs.iter_mut().zip(states) {
        *log = *log - max + reading(state);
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
