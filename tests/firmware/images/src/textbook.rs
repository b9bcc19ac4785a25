//! The peer of resir's filters: a textbook filter, as quick as a good engineer would write it.

use rand_core::Rng;
use rand_xorshift::XorShiftRng;
use resir::normal_quantile;

use crate::plaza::{self, Row};
use crate::subjects::walk;

/// A model of `D` coordinates. A value of it is what is known at one step. `z` draws a standard
/// normal.
pub trait Model<const D: usize> {
    fn start(z: impl FnMut() -> f32) -> [f32; D];

    fn advance(&self, state: &mut [f32; D], z: impl FnMut() -> f32);

    /// Whether this step has a reading. If not, it only moves.
    fn has_reading(&self) -> bool {
        true
    }

    fn log_likelihood(&self, state: &[f32; D]) -> f32;
}

impl<const D: usize> Model<D> for Row {
    fn start(z: impl FnMut() -> f32) -> [f32; D] {
        plaza::start(z)
    }

    #[inline(always)]
    fn advance(&self, state: &mut [f32; D], z: impl FnMut() -> f32) {
        self.advance(state, z);
    }

    fn has_reading(&self) -> bool {
        self.range.is_some()
    }

    #[inline(always)]
    fn log_likelihood(&self, state: &[f32; D]) -> f32 {
        self.log_likelihood(state)
    }
}

/// What a filter reports at every step: the mean, the effective sample size and the log-evidence.
pub type Estimate<const D: usize> = ([f32; D], f32, f32);

/// A filter that has been started.
pub type Step<'a, M, const D: usize> = &'a mut dyn FnMut(&M) -> Option<Estimate<D>>;

/// Starts a filter of `N` particles, and lends out its step.
///
/// It has resir's normal draws, calls `expf` once for each particle and reading, and walks
/// systematically into a second buffer when the ESS is under N / 2. It validates nothing.
#[inline(never)]
pub fn textbook<M: Model<D>, const D: usize, const N: usize>(
    rng: &mut XorShiftRng,
    run: &mut dyn FnMut(Step<'_, M, D>),
) {
    let (mut first, mut second) = ([[0.0; D]; N], [[0.0; D]; N]);
    first.fill_with(|| M::start(|| normal_quantile(rng.next_u32())));
    let (mut particles, mut spare) = (&mut first, &mut second);
    let (mut logs, mut weights) = ([0.0; N], [1.0; N]);
    let (mut total, mut ess) = (N as f32, N as f32);
    run(&mut |model| {
        // A copy of the generator stays in registers.
        let mut words = rng.clone();
        let mut advance =
            |particle: &mut _| model.advance(particle, || normal_quantile(words.next_u32()));
        let (mut sums, mut evidence) = ([0.0; D], 0.0);
        let mut add = |weight: f32, particle: &[f32; D]| {
            sums.iter_mut().zip(particle).for_each(|(sum, x)| *sum += weight * x);
        };
        if model.has_reading() {
            let mut max = f32::NEG_INFINITY;
            for (particle, log) in particles.iter_mut().zip(&mut logs) {
                advance(particle);
                *log += model.log_likelihood(particle);
                max = if *log > max { *log } else { max };
            }
            let (mut sum, mut squares) = (0.0, 0.0);
            for ((weight, log), particle) in weights.iter_mut().zip(&mut logs).zip(&*particles) {
                *log -= max;
                *weight = libm::expf(*log);
                (sum, squares) = (sum + *weight, squares + *weight * *weight);
                add(*weight, particle);
            }
            (evidence, total, ess) = (max + libm::logf(sum / total), sum, sum * sum / squares);
        } else {
            for (particle, &weight) in particles.iter_mut().zip(&weights) {
                advance(particle);
                add(weight, particle);
            }
        }
        *rng = words;
        let estimate = (sums.map(|sum| sum / total), ess, evidence);
        if ess < 0.5 * N as f32 {
            walk(&weights, total, rng, spare, |child, parent| *child = particles[parent % N]);
            core::mem::swap(&mut particles, &mut spare);
            logs.fill(0.0);
            weights.fill(1.0);
            (total, ess) = (N as f32, N as f32);
        }
        Some(estimate)
    });
}
