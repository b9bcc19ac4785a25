//! Weighing the particles by a reading.
//!
//! A reading that would leave few of them with weight is taken in stages: each applies a power of the
//! likelihood, and renews the cloud. That is the progressive correction of Musso, Oudjane and Le Gland.

use core::mem::replace;

use super::cloud::{Cloud, is_alive, largest};
use super::coordinate::{Arithmetic, Coordinate};
use super::noise::Keys;
use crate::arch::vectorised;
use crate::base::{Error, Surely};
use crate::math::float::Float;

/// The most stages in an update.
pub(super) const MAX_STAGES: u8 = 32;
/// A reading is taken in stages if it would leave an effective sample size under this share of the
/// particles that it allows.
const STAGE_UNDER: f32 = 0.25;
/// Each stage then leaves this share, or half of it once there have been eight.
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
    /// surprise. At 32 it was too wild to reach, and was taken only in part.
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
            for (out, state) in out.iter_mut().zip(states) {
                *out = log_likelihood(state).to_f32();
            }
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

/// A power of the likelihood that has been applied.
#[derive(Clone, Copy)]
struct Stage<F> {
    power: f32,
    log_evidence: F,
    /// The mean log-likelihood before and after.
    from: F,
    to: F,
}

impl<F: Coordinate> Stage<F> {
    /// The share of it that renewal has undone, given the mean log-likelihood `now`. A fit cannot see
    /// fine detail, such as a narrow spike, so that share must be applied again. A little is noise.
    #[inline]
    fn share_lost(&self, now: F) -> f32 {
        let lost = ((self.to - now) / (self.to - self.from)).to_f32();
        // A stage that only ruled particles out, or only renewed, has next to nothing to lose.
        let gain = ((self.to - self.from) * self.power.into()).to_f32();
        if lost > 0.2 && gain > 0.1 { lost.min(1.0) } else { 0.0 }
    }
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
        let (most, mut last) = (MAX_STAGES - self.state.stages_spared, None::<Stage<F>>);
        loop {
            stages += 1;
            let (before, mut is_futile) = (self.state.total, false);
            let found = self.read(evaluate, keys.is_some()).and_then(|reading| {
                if let Some(stage) = last {
                    let lost = stage.share_lost(self.mean_log(reading));
                    (rest, log_evidence) = (
                        rest + lost * stage.power,
                        log_evidence - stage.log_evidence * lost.into(),
                    );
                    is_futile = lost > 0.75;
                }
                Ok((reading, self.weigh(reading.top, rest)?))
            });
            let (reading, peak) = match found {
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
            let target = self.stage_target(is_futile);
            if let Some(ess) = target.filter(|_| stages < most) {
                let stage =
                    self.stage(reading, rest, if stages > 8 { ess / 2.0 } else { ess }, before);
                (rest, last) = ((rest - stage.power).max(1e-20), Some(stage));
                log_evidence += stage.log_evidence;
                self.renew(keys, true);
                continue;
            }
            log_evidence += self.log_evidence(reading, rest, peak, before);
            if target.is_some() && stages == MAX_STAGES {
                // A reading that is still out of reach is wild, and would leave a single particle.
                self.stage(reading, rest, STAGE_UNDER * self.states.len() as f32, before);
            } else {
                self.apply(reading.top, rest, peak);
            }
            break;
        }
        let (ess, dropped) = (self.state.ess.into(), replace(&mut self.state.dropped, 0));
        Ok(TrackerUpdate { ess, log_evidence, stages: stages.into(), dropped })
    }

    /// Applies the largest power up to `rest` that leaves this ESS, to an eighth of an octave in 32.
    #[inline(never)]
    fn stage(&mut self, reading: Reading<F>, rest: f32, ess: f32, before: f32) -> Stage<F> {
        // A float's bits are nearly its logarithm.
        let mut bits = rest.to_bits().saturating_sub(32 << 23);
        let weigh = |cloud: &mut Self, bits| {
            cloud.weigh(reading.top, f32::from_bits(bits)).surely().unwrap_or(0.0)
        };
        weigh(self, bits);
        let from = self.mean_log(reading);
        for step in (20..28).rev() {
            weigh(self, bits + (1 << step));
            bits += u32::from(self.state.ess >= ess) << step;
        }
        let (peak, power) = (weigh(self, bits), f32::from_bits(bits));
        self.apply(reading.top, power, peak);
        Stage {
            power,
            log_evidence: self.log_evidence(reading, power, peak, before),
            from,
            to: self.mean_log(reading),
        }
    }

    /// Of the weights just found, given the sum of those `before`.
    #[inline(never)]
    fn log_evidence(&self, reading: Reading<F>, power: f32, peak: f32, before: f32) -> F {
        reading.log * power.into() + (peak + libm::logf(self.state.total / before)).into()
    }

    /// The weighted mean of the log-likelihoods that are finite.
    #[inline(never)]
    fn mean_log(&self, reading: Reading<F>) -> F {
        let (mut sum, mut total) = (0.0, 0.0);
        for (&weight, new) in
            self.weights.iter().zip(self.spare.iter().map(|&bits| f32::from_bits(bits)))
        {
            if is_alive(new) {
                (sum, total) = (sum + weight * (new - reading.top), total + weight);
            }
        }
        reading.log + (sum / total).into()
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
        vectorised!(|_| for (weight, (log, new)) in rows {
            *weight = log + power.times(new - top);
        });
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
            (*log, *weight) = (*log + power.times(new - top) - peak, weight.times(scale));
        });
    }

    /// The ESS for a stage to leave, unless the weights just found will do. They must if the last stage
    /// `is_futile`: renewal undid it.
    #[inline(always)]
    fn stage_target(&self, is_futile: bool) -> Option<f32> {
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
        (self.state.ess < if is_futile { 0.0 } else { STAGE_UNDER * allowed }.max(enough.min(16.0)))
            .then_some(STAGE_TO * allowed)
    }
}
