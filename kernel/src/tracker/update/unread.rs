//! Mends the coordinates that a reading does not depend on.
//!
//! Each stage refits every coordinate to a sample, and with many coordinates the errors compound. But
//! given those that a likelihood reads, it changes nothing about the others. So one more evaluation finds
//! which those are, and the others get back their regression from before the first stage.

use super::evaluate::Evaluate;
use crate::tracker::cloud::{Cloud, Look};
use crate::tracker::coordinate::{Coordinate, is_finite};
use crate::tracker::noise::Keys;
use crate::tracker::normal::{Fit, Moments};
use crate::tracker::renewal::redraw;
use crate::tracker::sums::{add_times, rounding};
use crate::tracker::tuning::*;

/// The belief before the stages, if it is worth mending by.
#[inline(always)]
pub(super) fn prior<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    look: &Look,
    care: f32,
) -> Option<Moments<F, D>> {
    let has_time = cloud.state.max_stages() >= UNREAD_FROM_STAGES;
    let is_worth = D >= UNREAD_FROM && has_time && may_mend(look, care, cloud.len());
    is_worth.then(|| cloud.particles().sample().moments())
}

/// It takes a bell that may be drawn afresh, with many coordinates and particles enough to probe them.
fn may_mend(look: &Look, care: f32, len: usize) -> bool {
    (UNREAD_FROM..len.div_ceil(2)).contains(&look.varying)
        && look.is_free
        && look.misfit * care <= 1.0
}

/// Returns whether it evaluated the likelihood.
#[inline(always)]
pub(super) fn restore<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    prior: &Moments<F, D>,
    care: f32,
    evaluate: Evaluate<'_, F, D>,
    keys: &mut Keys,
) -> bool {
    let is_safe = D >= UNREAD_FROM && may_mend(&cloud.look(), care, cloud.len());
    if is_safe {
        redraw_mended(cloud, prior, evaluate, keys);
    }
    is_safe
}

#[inline(never)]
fn redraw_mended<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    prior: &Moments<F, D>,
    evaluate: Evaluate<'_, F, D>,
    keys: &mut Keys,
) {
    let fit = &mut { Fit::EMPTY };
    fit.set(&cloud.particles().sample());
    mend(fit, cloud, prior, evaluate);
    redraw(cloud, fit, keys);
}

#[inline(never)]
fn mend<F: Coordinate, const D: usize>(
    fit: &mut Fit<F, D>,
    cloud: &mut Cloud<'_, F, D>,
    prior: &Moments<F, D>,
    evaluate: Evaluate<'_, F, D>,
) {
    let mut moments = cloud.particles().sample().moments();
    let is_read = probe(cloud, prior, &moments.mean, evaluate);
    if (0..D).all(|axis| is_read[axis % D] || fit.scales[axis % D] == F::NOUGHT) {
        return;
    }
    let step = cloud.state.angles.offset(&moments.mean, &prior.mean);
    follow(&mut moments, prior, &step, &is_read);
    fit.set_moments(&moments, cloud.len());
}

/// Finds which coordinates the likelihood depends on, and leaves rubbish in the states.
///
/// The slots are taken in groups. The first of each is left alone, and each of the others is a copy of it
/// with one coordinate far to one side.
#[inline(never)]
fn probe<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    prior: &Moments<F, D>,
    mean: &[F; D],
    evaluate: Evaluate<'_, F, D>,
) -> [bool; D] {
    let varying = || (0..D).filter(|&axis| prior.covariance[axis][axis] > F::NOUGHT);
    let probes = || varying().flat_map(|axis| [(axis, PROBE_SDS), (axis, -PROBE_SDS)]);
    let size = 1 + 2 * varying().count();
    let (limits, (particles, scratch)) = (cloud.limits, cloud.particles_and_scratch());
    if let Some(first) = particles.states.first_mut() {
        *first = *mean;
    }
    for group in particles.states.chunks_exact_mut(size.max(1)) {
        let Some((base, copies)) = group.split_first_mut() else { break };
        for (copy, (axis, sds)) in copies.iter_mut().zip(probes()) {
            let axis = axis % D;
            *copy = *base;
            copy[axis] = prior.mean[axis] + prior.covariance[axis][axis].root() * sds.into();
            let probe = limits.map_or(*copy, |limits| limits.confined(*copy, base));
            *copy = if is_finite(&probe) { probe } else { *base };
        }
    }
    particles.logs.fill(0.0);
    let log_likelihoods = scratch.numbers();
    evaluate(particles.states, particles.logs, log_likelihoods);

    let mut is_read = [false; D];
    for (number, group) in log_likelihoods.chunks_exact(size.max(1)).enumerate() {
        let Some((base, copies)) = group.split_first() else { break };
        // A particle that is ruled out tells nothing, and if the mean is, nothing can be told.
        if base.is_finite() || number == 0 {
            for (copy, (axis, _)) in copies.iter().zip(probes()) {
                let is_same = (copy - base).abs() < UNREAD_NATS;
                is_read[axis % D] |= !is_same;
            }
        }
    }
    is_read
}

/// Keeps the `moments` of the coordinates that are read, which have taken a `step` from the prior's mean.
/// The others follow them by the prior's regression.
#[inline(never)]
fn follow<F: Coordinate, const D: usize>(
    moments: &mut Moments<F, D>,
    prior: &Moments<F, D>,
    step: &[F; D],
    is_read: &[bool; D],
) {
    // Gauss and Jordan's elimination of the read axes. It leaves each unread row with its slopes on
    // those, and with its covariances given them.
    let mut rows = prior.covariance;
    for pivot in 0..D {
        if !is_read[pivot] {
            continue;
        }
        let (mut row, variance) = (rows[pivot], rows[pivot][pivot]);
        let is_flat = variance <= rounding::<F>(D) * prior.covariance[pivot][pivot];
        row[pivot] = F::from(-1.0);
        for other in 0..D {
            if other != pivot {
                let slope = if is_flat { F::NOUGHT } else { rows[other][pivot] / variance };
                rows[other][pivot] = F::NOUGHT;
                add_times(&mut rows[other], F::NOUGHT - slope, &row);
            }
        }
    }
    let Moments { mean, covariance, .. } = moments;
    for i in 0..D {
        if is_read[i] {
            continue;
        }
        let follows = |of: &[F; D]| {
            let terms = rows[i % D].iter().zip(of).zip(is_read).filter(|(_, is_read)| **is_read);
            terms.fold(F::NOUGHT, |sum, ((&slope, &own), _)| sum + slope * own)
        };
        mean[i] = prior.mean[i] + follows(step);
        // Its covariances with the unread axes follow from those with the read ones, which come first.
        for turn in 0..D + i + 1 {
            let j = turn % D;
            if is_read[j] == (turn < D) {
                let given = if is_read[j] { F::NOUGHT } else { rows[i][j] };
                let entry = given + follows(&covariance[j]);
                (covariance[i][j], covariance[j][i]) = (entry, entry);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_free_bell_of_many_coordinates_is_mended() {
        let look = Look { misfit: 0.5, rank: 15.0, varying: 15, is_free: true };
        assert_eq!([30, 31].map(|len| may_mend(&look, 1.0, len)), [false, true]);
        let others = [
            Look { varying: 3, ..look },
            Look { is_free: false, ..look },
            Look { misfit: 2.0, ..look },
        ];
        assert!(others.iter().all(|look| !may_mend(look, 1.0, 256)));
    }

    #[test]
    fn unread_coordinates_follow_as_in_kalman_s_filter() {
        let covariance = [[3.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0f64]];
        let prior = Moments { weight: 1.0, ess: 9.0, mean: [0.0; 3], covariance };
        // The last two are each read as 1, with a variance of 1. What is found of the first is rubbish.
        let covariance = [[9.0, 9.0, 9.0], [9.0, 0.625, 0.125], [9.0, 0.125, 0.625]];
        let mut found = Moments { mean: [9.0, 0.75, 0.75], covariance, ..prior };
        follow(&mut found, &prior, &[9.0, 0.75, 0.75], &[false, true, true]);
        let [variance, first, second] = found.covariance[0];
        for (found, exact) in [(found.mean[0], 0.5), (variance, 2.5), (first, 0.25), (second, 0.25)]
        {
            assert!((found - exact).abs() < 1e-12, "{found}, not {exact}");
        }
    }
}
