//! What a tracker holds, and how its weights follow from their logs.

use super::coordinate::{Angles, Coordinate};
use super::sums::add_up;
use crate::arch::{exponentiate, vectorised};
use crate::base::{Error, Surely, cold_path};
use crate::math::exp::{FAR, exp_neg_f32_bits};
use crate::math::float::{Float, HAS_FPU};

/// What a tracker remembers beside its particles. It is all zero at first.
#[derive(Clone, Copy)]
pub(super) struct State<const D: usize> {
    pub(super) angles: Angles<D>,
    /// How many stages fewer than the most an update may take.
    pub(super) stages_spared: u8,
    /// Whether some particles are of the tracker's own making.
    pub(super) renewed: bool,
    /// The particles that have lost their weight to a NaN since the last update.
    pub(super) dropped: u32,
    /// Zero until it starts. Like the next, it follows from the log-weights.
    pub(super) ess: f32,
    /// The sum of the exponentials of the log-weights.
    pub(super) total: f32,
}

impl<const D: usize> State<D> {
    pub(super) const NEW: Self = Self {
        angles: Angles::NONE,
        stages_spared: 0,
        renewed: false,
        dropped: 0,
        ess: 0.0,
        total: 0.0,
    };

    #[inline(always)]
    pub(super) fn started(&self) -> Result<(), Error> {
        if self.ess.to_bits() == 0 { Err(Error::NotStarted) } else { Ok(()) }
    }
}

/// A tracker at work, whatever its storage. The slices are equally long. Its methods round, so they
/// need the default floating-point mode.
pub(super) struct Cloud<'a, F, const D: usize> {
    pub(super) state: &'a mut State<D>,
    /// Every coordinate is finite.
    pub(super) states: &'a mut [[F; D]],
    /// The largest is zero.
    pub(super) logs: &'a mut [f32],
    /// They sum to one.
    pub(super) weights: &'a mut [f32],
    /// Holds nothing between calls.
    pub(super) spare: &'a mut [u32],
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Makes the weights follow the logs, one of which must be finite.
    #[inline(never)]
    pub(super) fn normalise(&mut self) {
        let peak = largest(self.logs);
        for (log, weight) in self.logs.iter_mut().zip(&mut *self.weights) {
            *log -= peak;
            *weight = *log;
        }
        self.exponentiate(0.0);
        let scale = 1.0 / self.state.total;
        self.weights.iter_mut().for_each(|weight| *weight *= scale);
    }

    /// Replaces logs in the row of weights, the largest of which is `peak`, by their exponentials less
    /// that. It records their sum, and their effective sample size.
    #[inline(never)]
    pub(super) fn exponentiate(&mut self, peak: f32) {
        let words = bytemuck::must_cast_slice_mut(self.weights);
        exponentiate(words, |word| distance(f32::from_bits(word) - peak));

        let (runs, rest) = self.weights.as_chunks::<4>();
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
        let total: f32 = sums.iter().chain(rest).sum();
        let squares =
            rest.iter().fold(squares.iter().sum(), |sum: f32, weight| sum + weight * weight);
        self.state.total = total;
        self.state.ess = (total / squares * total).min(self.weights.len() as f32).max(1.0);
    }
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

/// The item in a slot, which the caller knows to exist.
#[inline(always)]
pub(super) fn at<T: Copy>(items: &[T], slot: u32, otherwise: T) -> T {
    items.get(slot as usize).surely().copied().unwrap_or(otherwise)
}

/// Writes to a slot, which the caller knows to exist.
#[inline(always)]
pub(super) fn put<T>(items: &mut [T], slot: u32, item: T) {
    if let Some(place) = items.get_mut(slot as usize).surely() {
        *place = item;
    }
}
