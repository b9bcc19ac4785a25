//! Some particles, and how their weights follow from their logs.

use super::coordinate::Coordinate;
use super::normal::Sample;
use super::sums::add_up;
use crate::arch::{exponentiate, vectorised};
use crate::base::{Surely, cold_path};
use crate::math::exp::{FAR, exp_neg_f32_bits};
use crate::math::float::{Float, HAS_FPU};

/// Three rows of equal length.
pub(super) struct Particles<'a, F, const D: usize> {
    /// Every coordinate is finite.
    pub(super) states: &'a mut [[F; D]],
    /// Between calls, the largest is zero.
    pub(super) logs: &'a mut [f32],
    /// Between calls, they sum to one.
    pub(super) weights: &'a mut [f32],
}

/// What follows from the log-weights.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    /// The sum of their exponentials.
    pub(super) sum: f32,
    pub(super) ess: f32,
}

/// `len` items from `start`, which the caller knows to exist.
#[inline(always)]
pub(super) fn range<T>(items: &mut [T], start: usize, len: usize) -> &mut [T] {
    items.get_mut(start..).and_then(|rest| rest.get_mut(..len)).surely().unwrap_or_default()
}

impl<F: Coordinate, const D: usize> Particles<'_, F, D> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    #[cfg_attr(not(target_pointer_width = "64"), inline(never))]
    pub(super) fn range(&mut self, start: usize, len: usize) -> Particles<'_, F, D> {
        Particles {
            states: range(self.states, start, len),
            logs: range(self.logs, start, len),
            weights: range(self.weights, start, len),
        }
    }

    #[inline(always)]
    pub(super) fn sample(&self) -> Sample<'_, F, D> {
        Sample::new(self.states, self.weights)
    }

    #[inline(never)]
    pub(super) fn swap(&mut self, first: usize, second: usize) {
        #[inline(always)]
        fn swap<T>(items: &mut [T], first: usize, second: usize) {
            if let Ok([first, second]) = items.get_disjoint_mut([first, second]) {
                core::mem::swap(first, second);
            }
        }
        swap(self.states, first, second);
        swap(self.logs, first, second);
        swap(self.weights, first, second);
    }

    /// Moves the particles that pass a test of state and weight to the front, and counts them.
    #[inline(always)]
    pub(super) fn partition(&mut self, test: impl Fn(&[F; D], f32) -> bool) -> usize {
        let mut passed = 0;
        for next in 0..self.len() {
            let particle = self.states.get(next).zip(self.weights.get(next));
            if particle.is_some_and(|(state, &weight)| test(state, weight)) {
                if passed < next {
                    self.swap(passed, next);
                }
                passed += 1;
            }
        }
        passed
    }

    /// Makes the weights follow the logs, one of which must be finite.
    #[inline(never)]
    pub(super) fn normalise(&mut self) -> Totals {
        let peak = largest(self.logs);
        for (log, weight) in self.logs.iter_mut().zip(&mut *self.weights) {
            *log -= peak;
            *weight = *log;
        }
        let totals = logs_to_weights(self.weights, 0.0);
        let scale = 1.0 / totals.sum;
        self.weights.iter_mut().for_each(|weight| *weight *= scale);
        totals
    }
}

/// Replaces logs, the largest of which is `peak`, by their exponentials less that.
#[inline(never)]
pub(super) fn logs_to_weights(row: &mut [f32], peak: f32) -> Totals {
    let words = bytemuck::must_cast_slice_mut(row);
    exponentiate(words, |word| distance(f32::from_bits(word) - peak));

    let (runs, rest) = row.as_chunks::<4>();
    let [sums, squares]: [[f32; 4]; 2] = add_up(
        runs.iter(),
        #[inline(always)]
        |[sums, squares]: &mut [[f32; 4]; 2], run| {
            for lane in 0..4 {
                sums[lane] += run[lane];
                squares[lane] += run[lane] * run[lane];
            }
        },
    );
    let sum: f32 = sums.iter().chain(rest).sum();
    let squares = rest.iter().fold(squares.iter().sum(), |sum: f32, weight| sum + weight * weight);
    Totals { sum, ess: (sum / squares * sum).min(row.len() as f32).max(1.0) }
}

#[inline(always)]
pub(super) fn is_alive(log: f32) -> bool {
    log.to_bits() != f32::NEG_INFINITY.to_bits()
}

/// The largest of some logs, or a NaN if there is one.
#[inline(never)]
pub(super) fn largest(logs: &[f32]) -> f32 {
    if HAS_FPU {
        // A small processor's FPU compares sooner than it ranks, and a new largest is rare.
        return logs.iter().fold(f32::NEG_INFINITY, |best, &log| {
            if log < best {
                return best;
            }
            cold_path();
            f32::from_rank(best.rank().max(log.rank()))
        });
    }
    f32::from_rank(vectorised!(|_| logs.iter().fold(0, |highest, log| highest.max(log.rank()))))
}

/// The exponential of a log that is not positive.
#[inline]
pub(super) fn weight_of(log: f32) -> f32 {
    f32::from_bits(exp_neg_f32_bits(distance(log)))
}

/// How far a log is below zero, with 24 fraction bits, up to [`FAR`].
#[inline(always)]
fn distance(log: f32) -> u32 {
    if HAS_FPU {
        return ((log * -((1 << 24) as f32)) as u32).min(FAR);
    }
    let bits = log.abs().to_bits().min(((FAR >> 24) as f32).to_bits());
    (bits << 8 | 1 << 31).unbounded_shr(134 - (bits >> 23))
}

/// The size of a float with so many fraction bits, rounded down. It must fit.
#[inline(always)]
pub(super) fn fixed(value: f32, fraction: u32) -> u64 {
    let bits = value.abs().to_bits();
    (u64::from(bits << 8 | 1 << 31) << 32).unbounded_shr((190 - fraction).wrapping_sub(bits >> 23))
}
