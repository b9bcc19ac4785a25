//! Weighing the particles by a reading.
//!
//! A reading that would leave few of them with weight is taken in stages: each applies a power of the
//! likelihood, and renews the cloud. That is the progressive correction of Musso, Oudjane and Le Gland.

use core::mem::replace;

use super::cloud::{Cloud, exponentiate_in_place, is_alive, largest, settle};
use super::coordinate::Coordinate;
use super::noise::Keys;
use crate::arch::vectorised;
use crate::base::error::Error;
use crate::math::float::Float;

/// The most stages in an update.
pub(super) const MAX_STAGES: u8 = 32;
/// A reading is taken in stages if it would leave an effective sample size under this share of the
/// particles that it allows.
const STAGE_UNDER: f32 = 0.25;
/// Each stage then leaves this share.
const STAGE_TO: f32 = 0.6;

/// What a tracker's update found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct TrackerUpdate<F = f32> {
    /// The effective sample size afterwards, from 1 to N.
    pub ess: F,
    /// The log of the reading's likelihood, given the earlier ones. A sudden fall shows a wild
    /// reading or a lost track. Unlike a [`Filter`](crate::Filter)'s, it is slightly biased.
    pub log_evidence: F,
    /// How many times the likelihood was evaluated for each particle: 1, unless the reading was a
    /// surprise.
    pub stages: u32,
    /// The particles that lost their weight, in this update or since the last, because the model
    /// gave them a NaN. More than a few, now and then, mean that the model is at fault. It is N if a
    /// later stage found no particle that the reading allows, and the rest of it was left out.
    pub dropped: u32,
}

/// Given the states and their log-weights, writes each log-likelihood less a number that it returns.
pub(super) type Evaluate<'a, F, const D: usize> =
    &'a mut dyn FnMut(&[[F; D]], &[f32], &mut [f32]) -> F;

/// An [`Evaluate`] that calls `log_likelihood` on each state.
#[inline(always)]
pub(super) fn evaluate_each<F: Coordinate, const D: usize>(
    log_likelihood: &mut impl FnMut(&[F; D]) -> F,
    states: &[[F; D]],
    logs: &[f32],
    out: &mut [f32],
) -> F {
    if F::PRECISION == f32::PRECISION {
        vectorised!(|_| {
            out.iter_mut()
                .zip(states)
                .for_each(|(out, state)| *out = log_likelihood(state).to_f32())
        });
        return F::NOUGHT;
    }
    // An `f64` must be measured from the largest before it is rounded, and that is not yet known. So
    // each is measured from the largest so far, and a new largest says how far it rose.
    let mut peak = F::NEG_INFINITY;
    for ((out, state), &log) in out.iter_mut().zip(states).zip(logs) {
        *out = match log_likelihood(state) {
            _ if !is_alive(log) => f32::NEG_INFINITY,
            new if !new.is_number() => new.to_f32(),
            new if new > peak => (new - replace(&mut peak, new)).to_f32().min(f32::MAX),
            new => (new - peak).to_f32(),
        };
    }
    let mut risen = 0.0;
    for out in out.iter_mut().rev().filter(|out| out.is_finite()) {
        let rise = out.max(0.0);
        (*out, risen) = (out.min(0.0) - risen, risen + rise);
    }
    peak
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// `word` is called once, when the reading has been accepted.
    #[inline(never)]
    pub(super) fn update(
        &mut self,
        word: &mut dyn FnMut() -> u32,
        evaluate: Evaluate<'_, F, D>,
    ) -> Result<TrackerUpdate<F>, Error> {
        let (mut top, mut allowed) = self.read(evaluate, false)?;
        let (mut keys, mut log_evidence, mut rest, mut stages) = (Keys(word()), F::NOUGHT, 1.0, 1);
        // An ESS of a handful is too few however many particles the reading rules out.
        let few = (STAGE_UNDER * self.states.len() as f32).min(16.0);
        loop {
            let (mut power, before) = (rest, self.state.total);
            let mut peak = self.weigh(power);
            let is_last = stages >= MAX_STAGES - self.state.stages_spared
                || self.state.ess >= (STAGE_UNDER * allowed).max(few);
            if !is_last {
                power = self.largest_power(rest, STAGE_TO * allowed);
                peak = self.weigh(power);
            }
            self.apply(power, peak);
            log_evidence +=
                top * power.into() + (peak + libm::logf(self.state.total / before)).into();
            if is_last {
                break;
            }
            self.renew(&mut keys, true);
            (rest, stages) = ((rest - power).max(1e-20), stages + 1);
            // The old cloud is gone, so the reading can no longer be refused.
            let Ok(next) = self.read(evaluate, true) else {
                self.state.dropped = self.states.len() as u32;
                break;
            };
            (top, allowed) = next;
        }
        let (ess, dropped) = (self.state.ess.into(), replace(&mut self.state.dropped, 0));
        Ok(TrackerUpdate { ess, log_evidence, stages: stages.into(), dropped })
    }

    /// Leaves each log-likelihood, less the largest, in the spare row. Returns that largest, and how
    /// many particles the reading allows.
    #[inline(never)]
    fn read(&mut self, evaluate: Evaluate<'_, F, D>, is_late: bool) -> Result<(F, f32), Error> {
        let (logs, new) = (&*self.logs, bytemuck::must_cast_slice_mut(self.spare));
        let origin = evaluate(self.states, logs, new);
        let (mut highest, mut allowed) = survey(logs, new);
        if highest >= f32::INFINITE_RANK {
            // Jitter may have put a particle where the model has no value.
            let is_bad = |new: &f32| new.rank() >= f32::INFINITE_RANK;
            let (mut weight, mut count) = (0.0, 0);
            let mut first = None;
            for (index, (new, &share)) in
                new.iter_mut().zip(&*self.weights).enumerate().filter(|(_, (new, _))| is_bad(new))
            {
                first = first.or(Some(new.error(index)));
                (weight, count) = (weight + if new.is_nan() { share } else { 1.0 }, count + 1);
                *new = f32::NEG_INFINITY;
            }
            if let Some(error) = first.filter(|_| !is_late && (!self.state.renewed || weight > 0.5))
            {
                return Err(error);
            }
            (highest, allowed) = survey(logs, new);
            if allowed > 0 {
                self.state.dropped = self.state.dropped.saturating_add(count);
            }
        }
        if allowed == 0 {
            return Err(Error::NoMass);
        }
        let top = f32::from_rank(highest);
        new.iter_mut().for_each(|new| *new -= top);
        Ok((origin + top.into(), allowed as f32))
    }

    /// Finds the weights that this power of the likelihood would leave, and their sum and ESS. Returns
    /// the log of the largest.
    #[inline(never)]
    fn weigh(&mut self, power: f32) -> f32 {
        let new: &[f32] = bytemuck::must_cast_slice(self.spare);
        for (weight, (log, new)) in self.weights.iter_mut().zip(self.logs.iter().zip(new)) {
            *weight = log + power * new;
        }
        let peak = largest(self.weights);
        self.weights.iter_mut().for_each(|weight| *weight -= peak);
        (self.state.total, self.state.ess) = exponentiate_in_place(self.weights);
        peak
    }

    /// Keeps what [`weigh`](Self::weigh) found.
    #[inline(always)]
    fn apply(&mut self, power: f32, peak: f32) {
        let new: &[f32] = bytemuck::must_cast_slice(self.spare);
        self.logs.iter_mut().zip(new).for_each(|(log, new)| *log += power * new);
        settle(self.logs, peak, self.weights, self.state.total);
    }

    /// The largest power under `rest` that leaves this ESS, to an eighth of an octave in 32.
    #[inline(never)]
    fn largest_power(&mut self, rest: f32, ess: f32) -> f32 {
        // A float's bits are nearly its logarithm.
        let mut bits = rest.to_bits().saturating_sub(32 << 23);
        for step in (20..28).rev() {
            let next = (bits + (1 << step)).min(rest.to_bits());
            self.weigh(f32::from_bits(next));
            bits = if self.state.ess >= ess { next } else { bits };
        }
        f32::from_bits(bits)
    }
}

/// Rules out the particles that have no weight. Returns the highest rank among the others' `new` logs,
/// and how many of those are not −∞.
#[inline(never)]
fn survey(logs: &[f32], new: &mut [f32]) -> (u32, u32) {
    vectorised!(|_| {
        let (mut highest, mut allowed) = (0, 0);
        for (&log, new) in logs.iter().zip(new) {
            *new = if is_alive(log) { *new } else { log };
            (highest, allowed) = (new.rank().max(highest), allowed + u32::from(is_alive(*new)));
        }
        (highest, allowed)
    })
}
