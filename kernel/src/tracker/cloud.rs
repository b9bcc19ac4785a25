//! What a tracker holds, and how its weights follow from their logs.

use super::coordinate::{Angles, Coordinate};
use crate::arch::{Backend, RUN, vectorised};
use crate::base::error::Error;
use crate::base::hint::Surely;
use crate::math::exp::{FAR, exp_neg_f32_bits};
use crate::math::float::Float;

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
        angles: Angles([false; D]),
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
    /// Makes the weights follow the logs, and returns the largest log, which it has subtracted.
    /// One of them must be finite.
    #[inline]
    pub(super) fn normalise(&mut self) -> f32 {
        let peak = largest(self.logs);
        (self.state.total, self.state.ess) = exponentiate(self.logs, peak, self.weights);
        settle(self.logs, peak, self.weights, self.state.total);
        peak
    }
}

#[inline(always)]
pub(super) fn is_alive(log: f32) -> bool {
    log.to_bits() != f32::NEG_INFINITY.to_bits()
}

/// The largest of some logs, none of which is NaN.
#[inline(never)]
pub(super) fn largest(logs: &[f32]) -> f32 {
    f32::from_rank(vectorised!(|_| logs.iter().fold(0, |highest, log| highest.max(log.rank()))))
}

/// Writes the exponential of each log less `peak`. Returns their sum, and their effective sample size.
#[inline(always)]
fn exponentiate(logs: &[f32], peak: f32, weights: &mut [f32]) -> (f32, f32) {
    weights.iter_mut().zip(logs).for_each(|(weight, log)| *weight = log - peak);
    exponentiate_in_place(weights)
}

/// Replaces logs, the largest of which is zero, by their weights. Returns their sum, and their
/// effective sample size.
#[inline(never)]
pub(super) fn exponentiate_in_place(logs: &mut [f32]) -> (f32, f32) {
    let len = logs.len() as f32;
    let (mut words, mut total, mut squares) = (bytemuck::must_cast_slice_mut(logs), 0u64, 0u64);
    let mut add = |bits: u32| {
        // With 31 fraction bits, and its square with 36.
        let mass = (bits << 8 | 1 << 31).unbounded_shr(127u32.wrapping_sub(bits >> 23));
        total += u64::from(mass);
        squares += u64::from(mass).pow(2) >> 26;
    };
    if Backend::detect().uses_blocks() {
        let runs;
        (runs, words) = words.as_chunks_mut::<RUN>();
        vectorised!(|backend| {
            for run in &mut *runs {
                run.iter_mut().for_each(|word| *word = distance(*word));
                backend.exp_neg(run);
            }
            runs.as_flattened().iter().for_each(|&bits| add(bits));
        });
    }
    for word in words {
        *word = exp_neg_f32_bits(distance(*word));
        add(*word);
    }
    let total = f32::from_integer(total) / (1u64 << 31) as f32;
    (total, (total * total / f32::from_integer(squares) * (1u64 << 36) as f32).min(len).max(1.0))
}

/// The exponential of a log that is not positive.
#[inline(always)]
pub(super) fn weight_of(log: f32) -> f32 {
    f32::from_bits(exp_neg_f32_bits(distance(log.to_bits())))
}

/// The absolute value of an `f32` with 24 fraction bits, up to [`FAR`].
#[inline(always)]
fn distance(bits: u32) -> u32 {
    let bits = (bits << 1 >> 1).min(((FAR >> 24) as f32).to_bits());
    (bits << 8 | 1 << 31).unbounded_shr(134 - (bits >> 23))
}

/// Subtracts the peak from each log, and divides each weight by the total.
#[inline(never)]
pub(super) fn settle(logs: &mut [f32], peak: f32, weights: &mut [f32], total: f32) {
    let scale = 1.0 / total;
    for (log, weight) in logs.iter_mut().zip(weights) {
        (*log, *weight) = (*log - peak, *weight * scale);
    }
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
