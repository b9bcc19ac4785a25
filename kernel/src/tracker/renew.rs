//! Renewal: new particles in place of a cloud whose weights have grown uneven.
//!
//! Each part of the cloud is resampled, and each offspring is drawn towards the part's mean and
//! jittered, as Liu and West do. The part then gets back its weight, its mean and its covariance.
//!
//! While that goes on, the row of logs chains the vacant slots. The row of weights holds each
//! parent's number of offspring, and then chains the offspring.

use core::mem::replace;

use super::cloud::{Cloud, at, put, weight_of};
use super::coordinate::{Coordinate, each, is_finite};
use super::fit::{Belief, Fit};
use super::matrix::Factors;
use super::noise::{Keys, Lattice};
use super::split::{Part, Parts};
use super::sums::{add_products, add_times, add_up, rounding};
use crate::base::hint::Surely;
use crate::math::lattice::fold;
use crate::math::normal::normal_quantile;

/// The share of the particles that goes to the parts equally, so that a light mode can live on.
const EVEN_SHARE: f32 = 0.2;

/// A list of slots that is linked through a row.
#[derive(Clone, Copy)]
pub(super) struct Chain(u32);

impl Chain {
    #[inline(always)]
    fn push(&mut self, row: &mut [f32], slot: u32) {
        put(bytemuck::must_cast_slice_mut(row), slot, replace(&mut self.0, slot));
    }

    #[inline(always)]
    pub(super) fn pop(&mut self, row: &[f32]) -> u32 {
        let next = at(bytemuck::must_cast_slice(row), self.0, 0);
        replace(&mut self.0, next)
    }
}

/// How a part is drawn afresh.
struct Plan {
    count: u32,
    /// The log of the weight that its offspring share.
    log_weight: f32,
    /// The share of its standard deviation that comes from jitter: at one, it is redrawn whole.
    jitter: f32,
    /// What its deviations are multiplied by.
    growth: f32,
    /// Whether anything of a parent is left in its offspring.
    has_parents: bool,
}

/// `base` to the power of one over `rank`.
fn root(base: f32, rank: u32) -> f32 {
    weight_of(libm::logf(base.min(1.0)) / rank.max(1) as f32)
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    #[inline(always)]
    pub(super) fn belief(&self) -> Belief<'_, F, D> {
        Belief { states: self.states, weights: self.weights, angles: self.state.angles }
    }

    /// Renews all the particles.
    #[inline]
    pub(super) fn renew(&mut self, keys: &mut Keys, in_stages: bool) {
        self.renew_to(self.states.len() as u32, keys, in_stages);
        self.normalise();
    }

    /// Leaves `count` new particles, whose weights sum to one, and returns the vacant slots. Only the
    /// logs of the weights are written.
    #[inline(never)]
    pub(super) fn renew_to(&mut self, count: u32, keys: &mut Keys, in_stages: bool) -> Chain {
        let slots = core::mem::take(&mut self.spare);
        let (live, dead) = self.belief().list(slots);
        let (mut vacant, mut parts) = (Chain(0), Parts::new());
        dead.iter().for_each(|&slot| vacant.push(self.logs, slot));
        let (mut fit, mut misfit) = self.belief().split(live, false, &mut parts);
        let ess = self.state.ess;
        if parts.len() == 1 && ess < 4.0 {
            // So few have no covariance to speak of. The truth is still somewhere between them and
            // their neighbours.
            let spacing =
                root(1.0 / slots.len() as f32, self.belief().fit(slots, 1.0).factors.rank());
            (fit, misfit) = (self.belief().fit(slots, spacing * spacing / slots.len() as f32), 0.0);
        }

        // The parts that shrink go first, and leave their slots to those that grow.
        for grows in [false, true] {
            let (mut share, mut end) = (0.0, 0);
            for (number, part) in (1..).zip(&parts) {
                share += (1.0 - EVEN_SHARE) * part.weight + EVEN_SHARE / parts.len() as f32;
                let next = if number == parts.len() {
                    count
                } else {
                    ((share * count as f32 + 0.5) as u32).min(count)
                };
                let (count, members) = (next - replace(&mut end, next), part.of(slots));
                if (count as usize > members.len()) != grows {
                    continue;
                }
                if parts.len() > 1 {
                    fit = self.belief().fit(members, 0.0);
                    misfit = self.belief().shape(members, &fit).misfit;
                }
                // A piece of a curve looks straight, and a few particles look normal whatever their law.
                let trust = match parts.len() {
                    1 => 1.0,
                    _ if in_stages => 1.0,
                    _ if part.is_piece => 0.0,
                    _ => fit.ess / 40.0,
                };
                let plan = Plan::new(part, count, members.len(), &fit, misfit, trust, ess);
                if plan.has_parents {
                    self.count_offspring(members, count, fit.weight, keys, &mut vacant);
                } else {
                    members
                        .iter()
                        .skip(count as usize)
                        .for_each(|&slot| vacant.push(self.logs, slot));
                }
                self.draw_offspring(members, &fit, &plan, keys, &mut vacant);
            }
        }
        (self.spare, self.state.renewed) = (slots, true);
        vacant
    }

    /// Systematic resampling. Moves the parents to the front, and replaces each one's weight by its
    /// number of offspring.
    #[inline(never)]
    fn count_offspring(
        &mut self,
        members: &mut [u32],
        count: u32,
        weight: f32,
        keys: &mut Keys,
        vacant: &mut Chain,
    ) {
        // In units of 2^-32 of an offspring.
        let (mut sum, mut before, scale) = (u64::from(keys.next()), 0, count as f32 / weight);
        let mut parents = 0;
        for place in 0..members.len() {
            let slot = members[place];
            let expected = at(self.weights, slot, 0.0) * scale;
            let bits = expected.to_bits();
            sum += (u64::from(bits << 8 | 1 << 31) << 32)
                .unbounded_shr(158u32.wrapping_sub(bits >> 23));
            let through =
                if place + 1 == members.len() { count } else { count.min((sum >> 32) as u32) };
            put(bytemuck::must_cast_slice_mut(self.weights), slot, through - before);
            if through == replace(&mut before, through) {
                vacant.push(self.logs, slot);
            } else {
                put(members, parents, slot);
                parents += 1;
            }
        }
    }

    #[inline(never)]
    fn draw_offspring(
        &mut self,
        members: &[u32],
        fit: &Fit<F, D>,
        plan: &Plan,
        keys: &mut Keys,
        vacant: &mut Chain,
    ) {
        let Self { states, logs, weights, state, .. } = self;
        let (Fit { mean, factors, .. }, angles, jitter) = (fit, state.angles, plan.jitter);
        // Most of an estimate's error comes from the tails, where particles are few. So the jitter
        // is drawn too wide, and its weight makes up for that.
        let wide = 1.0 + 0.25 * jitter * jitter / libm::sqrtf(factors.rank().max(1) as f32);
        let (shrink, slope) = (libm::sqrtf(1.0 - jitter * jitter), -0.5 * (wide * wide - 1.0));
        let keep: [F; D] = each(|axis| if factors.is_flat(axis) { 1.0 } else { shrink }.into());
        let spread: [F; D] = each(|axis| factors.sd[axis] * (jitter * wide).into());
        // With no parents, the slots are sorted by the first axis, which helps to balance their noise.
        let lattice = Lattice::new(plan.count, !plan.has_parents, keys);
        let mut lines = [[0; 2]; D];
        let spread_axes = lines.iter_mut().enumerate().filter(|line| !factors.is_flat(line.0));
        spread_axes.zip(0..).for_each(|((_, line), dimension)| *line = lattice.line(dimension));

        let (mut members, mut offspring) = (members.iter(), Chain(0));
        let (mut parent, mut left) = ([F::NOUGHT; D], 0);
        let ((total, sums), mut products): ((f32, [F; D]), [[F; D]; D]) = add_up(
            0..plan.count,
            #[inline(always)]
            |((total, sums), products): &mut ((f32, _), _), point| {
                let slot = if !plan.has_parents {
                    members.next().copied().unwrap_or_else(|| vacant.pop(logs))
                } else if left > 0 {
                    left -= 1;
                    vacant.pop(logs)
                } else {
                    let counts: &[u32] = bytemuck::must_cast_slice(weights);
                    let slot = members.next().surely().copied().unwrap_or(0);
                    let residuals =
                        factors.residuals(angles.offset(&at(states, slot, *mean), mean));
                    (parent, left) = (
                        each(|axis| keep[axis] * residuals[axis]),
                        at(counts, slot, 1).saturating_sub(1),
                    );
                    slot
                };
                let (mut child, mut squares) = (parent, 0.0);
                for axis in (0..D).filter(|&axis| !factors.is_flat(axis)) {
                    let z = normal_quantile(fold(point, lines[axis]));
                    child[axis] += spread[axis] * z.into();
                    squares += z * z;
                }
                let weight = weight_of(slope * squares);
                *total += weight;
                add_times(sums, weight.into(), &child);
                add_products(products, weight.into(), &child);
                put(states, slot, child);
                put(logs, slot, slope * squares);
                offspring.push(weights, slot);
            },
        );

        let centre: [F; D] = each(|axis| sums[axis] / total.into());
        for i in 0..D {
            products[i] = each(|j| products[i][j] / total.into() - centre[i] * centre[j]);
        }
        // The subtraction loses digits if the offspring are few, and so not centred.
        let found = Factors::new(&products, rounding::<F>(plan.count as usize) * F::from(16.0));
        let scales: [F; D] = each(|axis| match factors.is_flat(axis) || found.is_flat(axis) {
            true => F::from(1.0),
            false => factors.sd[axis] * plan.growth.into() / found.sd[axis],
        });
        let log_scale = plan.log_weight - libm::logf(total);
        for _ in 0..plan.count {
            let slot = offspring.pop(weights);
            let child = at(states, slot, centre);
            let residuals = found.residuals(each(|axis| child[axis] - centre[axis]));
            let offset = factors.offset(each(|axis| residuals[axis] * scales[axis]));
            let state = angles.wrap(each(|axis| mean[axis] + offset[axis]));
            // Only a cloud that spans all the floats can overflow.
            put(states, slot, if is_finite(&state) { state } else { *mean });
            put(logs, slot, at(logs, slot, 0.0) + log_scale);
        }
    }
}

impl Plan {
    #[inline(never)]
    fn new<F: Coordinate, const D: usize>(
        part: &Part,
        count: u32,
        len: usize,
        fit: &Fit<F, D>,
        misfit: f32,
        trust: f32,
        ess: f32,
    ) -> Self {
        let rank = fit.factors.rank();
        // Shrinking by a keeps a^3 of the skewness. As in James and Stein's estimator, keep the share
        // of it that is not noise: none if the part looks normal.
        let kept = 1.0 - 1.0 / (misfit * misfit * misfit * misfit).max(1.0);
        let shrink = root(kept, 3);
        // Copies are spread at least as far as the particles are apart.
        let jitter = libm::sqrtf(1.0 - shrink * shrink).min(trust).max(root(8.0 / ess, rank));
        // Each fit to a finite sample is a little too narrow, and that compounds. This makes up for what
        // linear models were measured to lose, with 3 to 15 coordinates.
        let lost =
            (rank * rank) as f32 / (rank + 13) as f32 * (1.0 / fit.ess - 1.0 / len as f32).max(0.0);
        // What is left on a flat axis is too little to measure, so it is handed down.
        let is_thin = |axis: usize| fit.factors.is_flat(axis) && fit.sd[axis] != F::NOUGHT;
        let has_parents = jitter < 1.0 || (0..D).any(is_thin);
        Self {
            count,
            log_weight: libm::logf(part.weight),
            jitter,
            growth: libm::sqrtf(1.0 + lost),
            has_parents,
        }
    }
}
