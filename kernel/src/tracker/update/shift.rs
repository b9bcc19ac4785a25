//! Shifts the particles, where weighing them would waste them.
//!
//! The *miss* is the reading less what a state would read. Its mean and variance are updated in closed
//! form, each particle's miss is moved to match, and its state follows by regression. That is Anderson's
//! ensemble adjustment. It is right for a bell, a miss that is linear across it, and a result that is
//! still a bell. Anything else is weighed.

use super::sensor::{Law, Posterior, Sensor};
use super::{Progress, TrackerUpdate, report, update};
use crate::arch::{square_root, vectorised};
use crate::base::Error;
use crate::tracker::angles::Angles;
use crate::tracker::cloud::Cloud;
use crate::tracker::coordinate::{Coordinate, is_finite};
use crate::tracker::noise::Keys;
use crate::tracker::normal::{Fit, Sample, Shape};
use crate::tracker::renewal::{Purpose, renew};
use crate::tracker::sums::{add_times, add_up, rounding};
use crate::tracker::tuning::*;

/// Under this mean square of the misses, some particle's log-likelihood is sure to be finite.
const LARGEST_SQUARE: f32 = 1e36;

/// Writes each state's miss, as a law measures it.
type Measure<'a, F, const D: usize> = &'a mut dyn FnMut(&[[F; D]], &mut [f32]);

/// `word` is called once, when the reading has been accepted.
#[inline(always)]
pub(in crate::tracker) fn update_reading<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    word: &mut dyn FnMut() -> u32,
    sensor: &Sensor<F>,
    mut miss: impl FnMut(&[F; D]) -> F,
) -> Result<TrackerUpdate<F>, Error> {
    let law = Law::new(sensor);
    shift_or_weigh(cloud, word, &law, &mut |states, misses| {
        vectorised!(|_| for (state, own) in states.iter().zip(misses) {
            *own = law.measure(miss(state));
        });
    })
}

#[inline(never)]
fn shift_or_weigh<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    word: &mut dyn FnMut() -> u32,
    law: &Law<F>,
    measure: Measure<'_, F, D>,
) -> Result<TrackerUpdate<F>, Error> {
    let (particles, scratch) = cloud.particles_and_scratch();
    measure(particles.states, scratch.numbers());
    if let Some(log_evidence) = try_shift(cloud, law) {
        let keys = &mut Keys(word());
        if !cloud.has_equal_weights() {
            renew(cloud, cloud.len(), Purpose::Shifting, keys);
        }
        return Ok(report(cloud, Progress::at_once(law.log_constant() + log_evidence.into())));
    }
    let mut is_measured = true;
    update(cloud, word, &mut |states, _, row| {
        if !core::mem::take(&mut is_measured) {
            measure(states, row);
        }
        law.to_log_likelihoods(row);
        law.log_constant()
    })
}

/// The cloud's scratch holds the misses. Returns the log-evidence, or changes nothing.
#[inline(never)]
fn try_shift<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    law: &Law<F>,
) -> Option<f32> {
    let (particles, scratch) = cloud.particles_and_scratch();
    let misses = &*scratch.numbers();
    let [mean, variance] = miss_moments::<F>(misses, particles.weights);
    let posterior = law.posterior(mean.to_f32(), variance.to_f32());
    let is_in_range = (mean * mean + variance).to_f32() < LARGEST_SQUARE;
    if !is_in_range || !posterior.log_evidence.is_finite() || !posterior.loss.is_finite() {
        return None;
    }
    // The weighing cannot refuse the reading now, so the angles may be given whole turns.
    cloud.unroll();

    let (limits, angles) = (cloud.limits, cloud.state.angles);
    let (particles, scratch) = cloud.particles_and_scratch();
    let misses = &*scratch.numbers();
    let fit = Fit::new(particles.sample());
    let covariances = covariances(particles.sample(), &fit, misses, mean);
    let loss = posterior.loss + bend_loss(&fit, &covariances, variance, &posterior, misses.len());
    if !is_negligible(loss, fit.ess, fit.factors.rank() as f32)
        || has_wide_angle(&fit.scales, angles)
        || Shape::new(particles.sample(), &fit, angles).is_clearly_odd(&fit)
    {
        return None;
    }

    // Each state moves by its covariances times this.
    let root = F::from(square_root(posterior.shrink));
    let squeeze = if variance > F::NOUGHT { (root - F::from(1.0)) / variance } else { F::NOUGHT };
    let step = |miss: f32| squeeze * (F::from(miss) - mean) - posterior.pull.into();
    let moved = |state: &[F; D], miss: f32| {
        let mut moved = *state;
        add_times(&mut moved, step(miss), &covariances);
        limits.inspect(|limits| limits.keep_copies(&mut moved, state));
        moved
    };
    let size = (squeeze * squeeze * variance + F::from(posterior.pull * posterior.pull)).root();
    let is_allowed = |state: &[F; D]| is_finite(state) && limits.is_none_or(|own| own.holds(state));
    if limits.is_some_and(|limits| !limits.allows(&each!(|axis| covariances[axis] * size)))
        || !particles
            .states
            .iter()
            .zip(misses)
            .all(|(state, &miss)| is_allowed(&moved(state, miss)))
    {
        return None;
    }
    particles.states.iter_mut().zip(misses).for_each(|(state, &miss)| *state = moved(state, miss));
    Some(posterior.log_evidence)
}

/// The mean and the variance. They are not finite if any miss is not.
#[inline(always)]
fn miss_moments<F: Coordinate>(misses: &[f32], weights: &[f32]) -> [F; 2] {
    let sums = |origin: F| {
        add_up(misses.iter().zip(weights), |sums: &mut [F; 2], (&miss, &weight)| {
            let offset = F::from(miss) - origin;
            add_times(sums, offset * weight.into(), &[F::from(1.0), offset]);
        })
    };
    // The weights sum to one only nearly, so the second pass mends the mean.
    let [rough, _] = sums(F::NOUGHT);
    let [rest, squares] = sums(rough);
    let total: F = add_up(weights.iter(), |sum: &mut F, &weight| *sum += weight.into());
    [rough + rest / total, squares / total]
}

/// Of the miss with each coordinate.
#[inline(always)]
fn covariances<F: Coordinate, const D: usize>(
    sample: Sample<'_, F, D>,
    fit: &Fit<F, D>,
    misses: &[f32],
    mean: F,
) -> [F; D] {
    let (sums, total) = add_up(
        sample.states.iter().zip(sample.weights).zip(misses),
        #[inline(always)]
        |(sums, total): &mut ([F; D], F), ((state, &weight), &miss)| {
            add_times(sums, (F::from(miss) - mean) * weight.into(), &fit.offset(state));
            *total += weight.into();
        },
    );
    each!(|axis| sums[axis] / total)
}

/// The nats that are lost by taking the miss for linear. What a line leaves of it acts as more noise.
#[inline(always)]
fn bend_loss<F: Coordinate, const D: usize>(
    fit: &Fit<F, D>,
    covariances: &[F; D],
    variance: F,
    posterior: &Posterior,
    len: usize,
) -> f32 {
    let residuals = fit.factors.residuals(*covariances);
    let error = rounding::<F>(len) * LINE_ROUNDINGS.into() + WEIGHT_ROUNDING.into();
    let mut left = variance - variance * error;
    for axis in 0..D {
        let explained = residuals[axis] * fit.residual_scales[axis];
        left = left - explained * explained;
    }
    0.5 * libm::logf(1.0 + left.to_f32().max(0.0) * posterior.precision)
}

/// Whatever moves along a wide angle fans out in an arc, sooner than a few particles can show it. `scales`
/// are one over the deviations.
#[inline(always)]
fn has_wide_angle<F: Coordinate, const D: usize>(scales: &[F; D], angles: Angles) -> bool {
    let is_wide = |scale: F| scale > F::NOUGHT && scale * WIDE_ANGLE_SD.into() < F::from(1.0);
    scales.iter().enumerate().any(|(axis, &scale)| angles.has(axis) && is_wide(scale))
}

/// Whether a loss is within the sampling error of a fit to weighted particles, which a weighing would
/// have. A fit has a mean and a covariance to find, and loses half a nat over the ESS for each number.
/// With many coordinates, the errors of a weighing also compound.
fn is_negligible(loss: f32, ess: f32, rank: f32) -> bool {
    loss * ess <= SHIFT_LOSS * rank * (rank + 3.0) / 4.0 * (rank / COMPOUND_RANK).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_angle_that_varies_widely_stops_a_shift() {
        let angles = Angles::new([false, true]);
        let found =
            [[1.0f32, 1.0], [1.0, 10.0], [1.0, 0.0]].map(|scales| has_wide_angle(&scales, angles));
        assert_eq!(found, [true, false, false]);
    }

    #[test]
    fn the_more_a_weighing_could_tell_the_less_a_shift_may_lose() {
        assert!(is_negligible(1.0, 32.0, 15.0) && !is_negligible(1.0, 32.0, 2.0));
        assert!(is_negligible(0.01, 256.0, 2.0) && !is_negligible(0.01, 4096.0, 2.0));
    }
}
