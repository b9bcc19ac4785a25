//! Weighing the particles by a reading.
//!
//! A reading that would leave few of them with weight is taken in stages: each applies a power of the
//! likelihood, and renews the cloud. That is the progressive correction of Musso, Oudjane and Le Gland.

use core::mem::replace;

use super::cloud::{Cloud, is_alive, largest};
use super::coordinate::Coordinate;
use super::noise::Keys;
use crate::arch::vectorised;
use crate::base::error::Error;
use crate::base::hint::Surely;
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

/// The log-likelihoods in the spare row.
#[derive(Clone, Copy)]
struct Reading<F> {
    /// The largest of them.
    top: f32,
    /// The log-likelihood that it stands for.
    log: F,
    /// How many were NaN.
    dropped: u32,
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// `word` is called once, when the reading has been accepted.
    #[inline(never)]
    pub(super) fn update(
        &mut self,
        word: &mut dyn FnMut() -> u32,
        evaluate: Evaluate<'_, F, D>,
    ) -> Result<TrackerUpdate<F>, Error> {
        let (mut keys, mut log_evidence, mut rest, mut stages) = (None, F::NOUGHT, 1.0, 0);
        loop {
            stages += 1;
            let before = self.state.total;
            let found = self.read(evaluate, keys.is_some());
            let (reading, mut peak) = match found.and_then(|it| Ok((it, self.weigh(it.top, rest)?)))
            {
                Ok(found) => found,
                Err(error) => {
                    self.normalise();
                    // After a renewal the old cloud is gone, so the reading can no longer be refused.
                    keys.ok_or(error)?;
                    self.state.dropped = self.states.len() as u32;
                    break;
                }
            };
            let keys = keys.get_or_insert_with(|| Keys(word()));
            self.state.dropped = self.state.dropped.saturating_add(reading.dropped);

            let target =
                self.stage_target().filter(|_| stages < MAX_STAGES - self.state.stages_spared);
            let power = target.map_or(rest, |ess| self.largest_power(reading.top, rest, ess));
            if target.is_some() {
                peak = self.weigh(reading.top, power).surely().unwrap_or(peak);
            }
            self.apply(reading.top, power, peak);
            log_evidence +=
                reading.log * power.into() + (peak + libm::logf(self.state.total / before)).into();
            if target.is_none() {
                break;
            }
            self.renew(keys, true);
            rest = (rest - power).max(1e-20);
        }
        let (ess, dropped) = (self.state.ess.into(), replace(&mut self.state.dropped, 0));
        Ok(TrackerUpdate { ess, log_evidence, stages: stages.into(), dropped })
    }

    /// Leaves each log-likelihood in the spare row. None is NaN or +∞, and one is finite.
    #[inline(never)]
    fn read(&mut self, evaluate: Evaluate<'_, F, D>, is_late: bool) -> Result<Reading<F>, Error> {
        let new = bytemuck::must_cast_slice_mut(self.spare);
        let origin = evaluate(self.states, self.logs, new);
        let (mut top, mut dropped) = (largest(new), 0);
        if top.rank() >= f32::INFINITE_RANK {
            // Jitter may have put a particle where the model has no value.
            let (mut first, mut weight) = (None, 0.0);
            for (index, (new, (&log, &share))) in
                new.iter_mut().zip(self.logs.iter().zip(&*self.weights)).enumerate()
            {
                if new.rank() >= f32::INFINITE_RANK {
                    if is_alive(log) {
                        first = first.or(Some(new.error(index)));
                        (weight, dropped) =
                            (weight + if new.is_nan() { share } else { 1.0 }, dropped + 1);
                    }
                    *new = f32::NEG_INFINITY;
                }
            }
            first
                .filter(|_| !is_late && (!self.state.renewed || weight > 0.5))
                .map_or(Ok(()), Err)?;
            top = largest(new);
        }
        if is_alive(top) {
            Ok(Reading { top, log: origin + top.into(), dropped })
        } else {
            Err(Error::NoMass)
        }
    }

    /// Finds the weights that this power of the likelihood would leave, and their sum and ESS. Returns
    /// the log of the largest.
    #[inline(never)]
    fn weigh(&mut self, top: f32, power: f32) -> Result<f32, Error> {
        let new: &[f32] = bytemuck::must_cast_slice(self.spare);
        let rows = self.weights.iter_mut().zip(self.logs.iter().zip(new));
        vectorised!(|_| rows.for_each(|(weight, (log, new))| *weight = log + power * (new - top)));
        let peak =
            Some(largest(self.weights)).filter(|&peak| is_alive(peak)).ok_or(Error::NoMass)?;
        self.exponentiate(peak);
        Ok(peak)
    }

    /// Keeps what [`weigh`](Self::weigh) found.
    #[inline(never)]
    fn apply(&mut self, top: f32, power: f32, peak: f32) {
        let (new, scale): (&[f32], _) =
            (bytemuck::must_cast_slice(self.spare), 1.0 / self.state.total);
        let rows = self.weights.iter_mut().zip(self.logs.iter_mut().zip(new));
        vectorised!(|_| for (weight, (log, new)) in rows {
            (*log, *weight) = (*log + power * (new - top) - peak, *weight * scale);
        });
    }

    /// The ESS for a stage to leave, unless the weights just found will do.
    #[inline(always)]
    fn stage_target(&self) -> Option<f32> {
        let enough = STAGE_UNDER * self.states.len() as f32;
        if self.state.ess >= enough {
            return None;
        }
        // No power brings back a particle that is ruled out. But a handful is too few in any case.
        let new: &[f32] = bytemuck::must_cast_slice(self.spare);
        let allowed = self
            .logs
            .iter()
            .zip(new)
            .filter(|(log, new)| is_alive(**log) && is_alive(**new))
            .count() as f32;
        (self.state.ess < (STAGE_UNDER * allowed).max(enough.min(16.0)))
            .then_some(STAGE_TO * allowed)
    }

    /// The largest power up to `rest` that leaves this ESS, to an eighth of an octave in 32.
    #[inline(never)]
    fn largest_power(&mut self, top: f32, rest: f32, ess: f32) -> f32 {
        // A float's bits are nearly its logarithm.
        let mut bits = rest.to_bits().saturating_sub(32 << 23);
        for step in (20..28).rev() {
            let next = bits + (1 << step);
            self.weigh(top, f32::from_bits(next)).surely().ok();
            bits = if self.state.ess >= ess { next } else { bits };
        }
        f32::from_bits(bits)
    }
}
