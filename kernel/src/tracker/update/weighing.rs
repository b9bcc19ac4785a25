//! The particles with their log-likelihoods, and the weights that a power of those would leave.

use super::evaluate::Evaluate;
use crate::arch::{square_root, vectorised};
use crate::base::{Error, Surely};
use crate::math::float::Float;
use crate::tracker::cloud::{Cloud, State};
use crate::tracker::coordinate::{Arithmetic, Coordinate};
use crate::tracker::particles::{Particles, Totals, is_alive, largest, logs_to_weights};
use crate::tracker::tuning::*;

/// Until a power is kept, the particles' weights are those of the last one tried.
pub(super) struct Weighing<'a, F, const D: usize> {
    state: &'a mut State,
    pub(super) particles: Particles<'a, F, D>,
    /// None is NaN or +∞, and one is finite.
    pub(super) log_likelihoods: &'a mut [f32],
    pub(super) reading: Reading<F>,
}

/// What is known of the log-likelihoods.
#[derive(Clone, Copy)]
pub(super) struct Reading<F> {
    /// The largest of them.
    top: f32,
    /// The log-likelihood that it stands for.
    log: F,
    /// How many were NaN.
    dropped: u32,
}

/// When a likelihood is evaluated, which decides what a NaN means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Turn {
    /// Every particle is the model's own, so the model is at fault.
    FirstOnTheUsersOwn,
    /// Jitter may have put a few particles where the model has no value.
    First,
    /// The old cloud is gone, so the reading can no longer be refused.
    Later,
}

/// A power of the likelihood that has been tried.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) power: f32,
    /// The log of the largest weight.
    peak: f32,
    pub(super) totals: Totals,
}

pub(super) struct LogMoments<F> {
    pub(super) mean: F,
    pub(super) skewness: f32,
}

impl<'a, F: Coordinate, const D: usize> Weighing<'a, F, D> {
    #[inline(always)]
    pub(super) fn new(
        cloud: &'a mut Cloud<'_, F, D>,
        evaluate: Evaluate<'_, F, D>,
        turn: Turn,
    ) -> Result<Self, Error> {
        let mut weighing = Self::resume(cloud, Reading { top: 0.0, log: F::NOUGHT, dropped: 0 });
        weighing.read(evaluate, turn)?;
        Ok(weighing)
    }

    /// Goes on with the log-likelihoods that are still in the cloud's scratch.
    #[inline(always)]
    pub(super) fn resume(cloud: &'a mut Cloud<'_, F, D>, reading: Reading<F>) -> Self {
        let len = cloud.len();
        let (particles, scratch) = (cloud.room.range(0, len), cloud.scratch.first(len));
        Self { state: cloud.state, particles, log_likelihoods: scratch.numbers(), reading }
    }

    #[inline(never)]
    fn read(&mut self, evaluate: Evaluate<'_, F, D>, turn: Turn) -> Result<(), Error> {
        let origin = evaluate(self.particles.states, self.particles.logs, self.log_likelihoods);
        let mut top = largest(self.log_likelihoods);
        if top.rank() >= f32::INFINITE_RANK {
            self.rule_out_faults(turn)?;
            top = largest(self.log_likelihoods);
        }
        (self.reading.top, self.reading.log) = (top, origin + top.into());
        if is_alive(top) { Ok(()) } else { Err(Error::NoMass) }
    }

    /// Takes each NaN and +∞ for −∞, unless they are cause to refuse the reading.
    #[cold]
    #[inline(always)]
    fn rule_out_faults(&mut self, turn: Turn) -> Result<(), Error> {
        let (mut first, mut weight) = (None, 0.0);
        let old = self.particles.logs.iter().zip(&*self.particles.weights);
        for (index, (new, (&log, &share))) in self.log_likelihoods.iter_mut().zip(old).enumerate() {
            if new.rank() >= f32::INFINITE_RANK {
                if is_alive(log) {
                    first = first.or(Some(new.error(index)));
                    weight += if new.is_nan() { share } else { 1.0 };
                    self.reading.dropped += 1;
                }
                *new = f32::NEG_INFINITY;
            }
        }
        let is_forgiven = turn == Turn::Later || turn == Turn::First && weight <= FORGIVEN_SHARE;
        first.filter(|_| !is_forgiven).map_or(Ok(()), Err)
    }

    #[inline(always)]
    pub(super) fn count_dropped(&mut self) {
        self.state.count_dropped(self.reading.dropped);
    }

    /// The power must be positive.
    #[inline(never)]
    pub(super) fn try_power(&mut self, power: f32) -> Result<Trial, Error> {
        let (weights, top) = (&mut *self.particles.weights, self.reading.top);
        let rows = weights.iter_mut().zip(self.particles.logs.iter().zip(&*self.log_likelihoods));
        vectorised!(|_| for (weight, (log, new)) in rows {
            *weight = log + power.times(new - top);
        });
        let peak = Some(largest(weights)).filter(|&peak| is_alive(peak)).ok_or(Error::NoMass)?;
        Ok(Trial { power, peak, totals: logs_to_weights(weights, peak) })
    }

    /// The largest power up to `rest` that leaves this ESS, or else a gentle one. `rest` must have been
    /// tried with success.
    #[inline(never)]
    pub(super) fn try_for(&mut self, ess: f32, rest: f32) -> Trial {
        // A float's bits are nearly its logarithm.
        let (mut low, mut high) = (self.gentle_power().min(rest).to_bits(), rest.to_bits());
        loop {
            let is_last = high - low <= POWER_STEP;
            let bits = if is_last { low } else { low.midpoint(high) };
            let trial = self.try_power(f32::from_bits(bits)).surely();
            let trial =
                trial.unwrap_or(Trial { power: rest, peak: 0.0, totals: self.state.totals });
            (low, high) = if trial.totals.ess >= ess { (bits, high) } else { (low, bits) };
            if is_last || bits == low && high - low <= POWER_STEP {
                return trial;
            }
        }
    }

    /// A power that changes no ratio of weights by much.
    #[inline(never)]
    fn gentle_power(&self) -> f32 {
        let finite = self.log_likelihoods.iter().filter(|&&new| is_alive(new));
        let least =
            finite.fold(self.reading.top, |least, &new| if new < least { new } else { least });
        (GENTLE_NATS / (self.reading.top - least)).clamp(f32::MIN_POSITIVE, 1.0)
    }

    #[inline(never)]
    pub(super) fn log_evidence(&self, trial: &Trial) -> F {
        let own = trial.peak + libm::logf(trial.totals.sum / self.state.totals.sum);
        self.reading.log * trial.power.into() + own.into()
    }

    /// Keeps the last trial, and returns its log-evidence.
    #[inline(never)]
    pub(super) fn keep(&mut self, trial: &Trial) -> F {
        let log_evidence = self.log_evidence(trial);
        let (Trial { power, peak, totals }, top) = (*trial, self.reading.top);
        let Particles { logs, weights, .. } = &mut self.particles;
        let rows = weights.iter_mut().zip(logs.iter_mut().zip(&*self.log_likelihoods));
        let scale = 1.0 / totals.sum;
        vectorised!(|_| for (weight, (log, new)) in rows {
            (*log, *weight) = (*log + power.times(new - top) - peak, weight.times(scale));
        });
        self.state.totals = totals;
        log_evidence
    }

    /// Of the log-likelihoods that are finite, by the weights as they are. Times `power`, their cubes must
    /// be within range for the skewness.
    #[inline(never)]
    pub(super) fn log_moments(&self, power: f32) -> LogMoments<F> {
        let (mut total, mut sum, mut squares, mut cubes) = (0.0, 0.0, 0.0, 0.0);
        for (&weight, &new) in self.particles.weights.iter().zip(&*self.log_likelihoods) {
            if is_alive(new) {
                let nats = power * (new - self.reading.top);
                total += weight;
                sum += weight * nats;
                squares += weight * nats * nats;
                cubes += weight * nats * nats * nats;
            }
        }
        let mean = sum / total;
        let variance = squares / total - mean * mean;
        let third = cubes / total - mean * (3.0 * variance + mean * mean);
        let skewness = third / (variance * square_root(variance));
        LogMoments { mean: self.reading.log + (mean / power).into(), skewness }
    }

    /// The particles that neither this reading nor an earlier one has ruled out.
    #[inline(never)]
    pub(super) fn allowed(&self) -> f32 {
        let both = self.particles.logs.iter().zip(&*self.log_likelihoods);
        both.filter(|(log, new)| is_alive(**log) && is_alive(**new)).count() as f32
    }

    /// Whether a trial leaves particles enough to need no stage.
    #[inline(always)]
    pub(super) fn will_do(&self, trial: &Trial) -> bool {
        let (ess, enough) = (trial.totals.ess, STAGE_UNDER * self.particles.len() as f32);
        // No power brings back a particle that is ruled out. But a handful is too few in any case.
        ess >= enough || ess >= HANDFUL && ess >= STAGE_UNDER * self.allowed()
    }
}
