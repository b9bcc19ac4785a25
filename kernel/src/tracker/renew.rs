//! Renewal: new particles in place of a cloud whose weights have grown uneven.
//!
//! Each part of the cloud is resampled, and each offspring is drawn towards the part's mean and
//! jittered, as Liu and West do. The part then gets back its weight, its mean and its covariance.
//!
//! While that goes on, the row of weights also chains the vacant slots, and holds each parent's number
//! of offspring.

use core::mem::replace;

use super::cloud::{Cloud, at, fixed, put, weight_of};
use super::coordinate::{Angles, Coordinate, is_finite};
use super::fit::{Belief, Fit};
use super::matrix::Factors;
use super::noise::{Keys, Lattice, Line};
use super::split::{Part, Parts, partition};
use super::sums::rounding;
use crate::arch::vectorised;

/// The share of the particles that goes to the parts equally, so that a light mode can live on.
const EVEN_SHARE: f32 = 0.2;

/// A list of slots that is linked through a row.
#[derive(Clone, Copy)]
pub(super) struct Chain(u32);

impl Chain {
    pub(super) const NEW: Self = Self(0);

    #[inline(always)]
    pub(super) fn push(&mut self, row: &mut [f32], slot: u32) {
        put(bytemuck::must_cast_slice_mut(row), slot, replace(&mut self.0, slot));
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, row: &[f32]) -> u32 {
        let next = at(bytemuck::must_cast_slice(row), self.0, 0);
        replace(&mut self.0, next)
    }
}

/// What the parts of a renewal share.
struct Renewal<'a, const D: usize> {
    keys: &'a mut Keys,
    vacant: &'a mut Chain,
    /// Whether a reading is only partly taken.
    in_stages: bool,
    spread_angles: Angles<D>,
}

/// A part's share of `count` particles.
#[inline(never)]
fn count_for(parts: &[Part], number: usize, count: u32) -> u32 {
    let (even, mut share, mut start, mut end) = (EVEN_SHARE / parts.len() as f32, 0.0, 0, 0);
    for part in parts.iter().take(number + 1) {
        share += (1.0 - EVEN_SHARE) * part.weight + even;
        (start, end) = (end, ((share * count as f32 + 0.5) as u32).min(count));
    }
    (if number + 1 == parts.len() { count } else { end }) - start
}

/// Shrinking by a keeps a³ of the skewness. As in James and Stein's estimator, this jitter keeps the
/// share of it that is not noise: none if the part looks normal.
fn jitter_for(misfit: f32) -> f32 {
    let shrink = root(1.0 - 1.0 / (misfit * misfit * misfit * misfit).max(1.0), 3);
    libm::sqrtf(1.0 - shrink * shrink)
}

/// `base` to the power of one over `rank`.
#[inline(never)]
fn root(base: f32, rank: u32) -> f32 {
    weight_of(libm::logf(base.min(1.0)) / rank.max(1) as f32)
}

impl<F: Coordinate, const D: usize> Belief<'_, F, D> {
    /// Fits every slot, when too few have weight for a covariance. The truth is still somewhere between
    /// those and their neighbours.
    #[inline(never)]
    fn fit_few(&self, slots: &[u32]) -> Fit<F, D> {
        let share = 1.0 / slots.len() as f32;
        let spacing = root(share, self.fit(slots, share).factors.rank());
        let (mean, wide) =
            (self.moments(Some(slots), 0.0).mean, self.fit(slots, spacing * spacing * share));
        Fit { weight: 1.0, ess: slots.len() as f32, mean, ..wide }
    }
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Renews all the particles.
    #[inline]
    pub(super) fn renew(&mut self, keys: &mut Keys, in_stages: bool) {
        self.renew_to(self.states.len() as u32, keys, in_stages, &mut { Chain::NEW });
        self.normalise();
    }

    /// Leaves `count` new particles, and chains the other slots. Only the logs of the weights are
    /// written. Returns the weight that was kept: all of it, unless a part got no particle.
    #[inline(never)]
    pub(super) fn renew_to(
        &mut self,
        count: u32,
        keys: &mut Keys,
        in_stages: bool,
        vacant: &mut Chain,
    ) -> f32 {
        let (slots, mut parts) = (core::mem::take(&mut self.spare), Parts::new());
        let belief = Belief::new(self.states, self.weights, self.state.angles);
        let live = belief.list(slots);
        let (len, mut whole) = (live.len(), belief.split(live, false, &mut parts));
        if parts.len() == 1 && self.state.ess < 4.0 {
            whole = (belief.fit_few(slots), 0.0);
        }
        let (whole, spread_angles) = ((parts.len() == 1).then_some(&whole), belief.spread_angles);
        slots.iter().skip(len).for_each(|&slot| vacant.push(self.weights, slot));
        let mut renewal = Renewal { keys, vacant, in_stages, spread_angles };

        // The parts that shrink go first, and leave their slots to those that grow. Those move to the
        // front of the list, so that each in turn, from the last, has room to grow at its end.
        let (mut front, mut kept) = (0, 0.0);
        for number in 0..parts.len() {
            let count = count_for(&parts, number, count);
            let Some(part) = parts.get_mut(number) else { break };
            kept += if count > 0 { part.weight } else { 0.0 };
            if count <= part.len {
                self.renew_part(part, count, slots, whole, &mut renewal);
                continue;
            }
            let from = replace(&mut part.start, front);
            for place in from..from + part.len {
                put(slots, front, at(slots, place, 0));
                front += 1;
            }
        }
        for (number, part) in parts.iter().enumerate().rev() {
            let count = count_for(&parts, number, count);
            if count > part.len {
                self.renew_part(part, count, slots, whole, &mut renewal);
            }
        }
        (self.spare, self.state.renewed) = (slots, true);
        kept
    }

    /// Gives a part its new particles. If it is the `whole` cloud, its fit and misfit are known.
    #[inline(never)]
    fn renew_part(
        &mut self,
        part: &Part,
        count: u32,
        slots: &mut [u32],
        whole: Option<&(Fit<F, D>, f32)>,
        renewal: &mut Renewal<'_, D>,
    ) {
        let (Renewal { keys, vacant, in_stages, spread_angles }, members) =
            (renewal, part.of(slots));
        let (fit, misfit) = match whole {
            Some(whole) => whole,
            None => {
                let belief = Belief {
                    spread_angles: *spread_angles,
                    ..Belief::plain(self.states, self.weights)
                };
                let fit = belief.fit(members, 0.0);
                let misfit = belief.shape(members, &fit).misfit;
                &(fit, misfit)
            }
        };
        // A piece of a curve looks straight, and a few particles look normal whatever their law.
        let most = match whole {
            None if !*in_stages => {
                if part.is_piece {
                    0.0
                } else {
                    fit.ess / 40.0
                }
            }
            _ => 1.0,
        };
        // Copies are spread at least as far as the particles are apart, and further while the rest of
        // a reading is still to sift them.
        let least = root(if *in_stages { 32.0 } else { 8.0 } / self.state.ess, fit.factors.rank());
        let jitter = jitter_for(*misfit).min(most).max(least);
        // What is left on a flat axis is too little to measure, so it is handed down.
        let is_thin = |(axis, &scale): (usize, &F)| fit.factors.is_flat(axis) && scale != F::NOUGHT;
        let has_parents = jitter < 1.0 || fit.scales[0].iter().enumerate().any(is_thin);
        let parents =
            if has_parents { self.resample(members, count, part.weight, keys) } else { 0 };

        members.iter().skip(count as usize).for_each(|&slot| vacant.push(self.weights, slot));
        let offspring = Part { len: count, ..*part }.of(slots);
        offspring
            .iter_mut()
            .skip(part.len as usize)
            .for_each(|slot| *slot = vacant.pop(self.weights));
        self.jitter(offspring, parents, fit, jitter, keys);

        // Each fit to a finite sample is a little too narrow, and that compounds. This makes up for what
        // linear models were measured to lose, with 3 to 15 coordinates.
        let rank = fit.factors.rank() as f32;
        let lost = rank * rank / (rank + 13.0) * (1.0 / fit.ess - 1.0 / part.len as f32).max(0.0);
        self.restore_moments(offspring, fit, libm::sqrtf(1.0 + lost));
    }

    /// Systematic resampling. Moves the parents to the front, replaces each one's weight by its number
    /// of offspring, and returns how many there are.
    #[inline(never)]
    fn resample(&mut self, members: &mut [u32], count: u32, weight: f32, keys: &mut Keys) -> u32 {
        // In units of 2^-32 of an offspring.
        let (mut sum, scale) = (u64::from(keys.next()), count as f32 / weight);
        let (mut before, mut left) = (0, members.len());
        let is_parent = &mut |slot| {
            (sum, left) = (sum + fixed(at(self.weights, slot, 0.0) * scale, 32), left - 1);
            let through = if left == 0 { count } else { count.min((sum >> 32) as u32) };
            put(bytemuck::must_cast_slice_mut(self.weights), slot, through - before);
            through > replace(&mut before, through)
        };
        partition(members, is_parent).0.len() as u32
    }

    /// Writes each offspring's weight, and its residuals in place of its state. The first of the slots
    /// hold the `parents`. With none, the part is redrawn whole.
    #[inline(never)]
    fn jitter(
        &mut self,
        slots: &[u32],
        parents: u32,
        fit: &Fit<F, D>,
        jitter: f32,
        keys: &mut Keys,
    ) {
        let Fit { mean, factors, .. } = fit;
        // Most of an estimate's error comes from the tails, where particles are few. So the jitter is
        // drawn too wide, and its weight makes up for that.
        let wide = 1.0 + 0.25 * jitter * jitter / libm::sqrtf(factors.rank().max(1) as f32);
        let (shrink, slope) = (libm::sqrtf(1.0 - jitter * jitter), -0.5 * (wide * wide - 1.0));
        // With no parents, the slots are sorted by the first axis, which helps to balance their noise.
        let (lattice, mut dimension) = (Lattice::new(slots.len() as u32, parents == 0, keys), 0);
        let mut lines = [Line::default(); D];
        for (axis, line) in lines.iter_mut().enumerate() {
            *line = lattice.line(dimension);
            dimension += u32::from(!factors.is_flat(axis));
        }

        let (mut parent, mut next_parent, mut next_other, mut left) =
            ([F::NOUGHT; D], 0, parents, 0);
        vectorised!(|_| for point in 0..slots.len() as u32 {
            let is_first = left == 0 && next_parent < parents;
            let next = if is_first { &mut next_parent } else { &mut next_other };
            let slot = at(slots, replace(next, *next + 1), 0);
            if is_first {
                let residuals = factors
                    .residuals(self.state.angles.offset(&at(self.states, slot, *mean), mean));
                parent =
                    each!(|i| residuals[i] * if factors.is_flat(i) { 1.0 } else { shrink }.into());
                left = at(bytemuck::must_cast_slice(self.weights), slot, 1u32);
            }
            left = left.saturating_sub(1);
            let (mut child, mut squares) = (parent, 0.0);
            axes!(axis < D => if !factors.is_flat(axis) {
                let z = lines[axis].normal(point);
                child[axis] += factors.sd[axis] * (jitter * wide * z).into();
                squares += z * z;
            });
            put(self.states, slot, child);
            put(self.logs, slot, slope * squares);
            put(self.weights, slot, weight_of(slope * squares));
        });
    }

    /// Maps the offspring's residuals to states that have the fit's weight and mean, and its deviations
    /// times `growth`.
    #[inline(never)]
    fn restore_moments(&mut self, slots: &[u32], fit: &Fit<F, D>, growth: f32) {
        let found = Belief::plain(self.states, self.weights).moments_about(
            Some(slots),
            &[F::NOUGHT; D],
            0.0,
        );
        // One pass loses digits if the offspring are few, and so not centred.
        let factors = Factors::new(&found.covariance, rounding::<F>(slots.len()) * F::from(16.0));
        let scales = each!(|axis| match fit.factors.is_flat(axis) || factors.is_flat(axis) {
            true => F::from(1.0),
            false => fit.factors.sd[axis] * growth.into() / factors.sd[axis],
        });
        // Only the middle is wrapped, so that the offspring stay together.
        let (middle, log_scale) =
            (self.state.angles.wrap(fit.mean), libm::logf(fit.weight / found.weight));
        for &slot in slots {
            let child = at(self.states, slot, found.mean);
            let residuals = factors.residuals(each!(|axis| child[axis] - found.mean[axis]));
            let offset = fit.factors.offset(each!(|axis| residuals[axis] * scales[axis]));
            let state = each!(|axis| middle[axis] + offset[axis]);
            // Only a cloud that spans all the floats can overflow.
            put(self.states, slot, if is_finite(&state) { state } else { middle });
            put(self.logs, slot, at(self.logs, slot, 0.0) + log_scale);
        }
    }
}
