//! Renewal: new particles in place of a cloud whose weights have grown uneven.
//!
//! Each part of the cloud is resampled, and each offspring is drawn towards the part's mean and
//! jittered, as Liu and West do. The part then gets back its weight, its mean and its covariance.
//!
//! While that goes on, the row of logs chains the vacant slots. The row of weights holds each
//! parent's number of offspring, and then chains the offspring.

use core::mem::replace;

use super::cloud::{Cloud, at, fixed, put, weight_of};
use super::coordinate::{Angles, Coordinate, each, is_finite};
use super::fit::{Belief, Fit};
use super::matrix::Factors;
use super::noise::{Keys, Lattice, Line};
use super::split::{Part, Parts};
use super::sums::{add_products, add_times, add_up, rounding};
use crate::base::hint::Surely;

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

/// What the parts of a renewal share.
struct Renewal<'a, const D: usize> {
    keys: &'a mut Keys,
    vacant: Chain,
    /// Whether a reading is only partly taken.
    in_stages: bool,
    spread_angles: Angles<D>,
}

/// How a part is drawn afresh.
struct Plan {
    count: u32,
    /// The share of its standard deviation that comes from jitter: at one, it is redrawn whole.
    jitter: f32,
    /// What its deviations are multiplied by.
    growth: f32,
    /// Whether anything of a parent is left in its offspring.
    has_parents: bool,
}

impl Plan {
    #[inline]
    fn new<F: Coordinate, const D: usize>(
        count: u32,
        len: usize,
        fit: &Fit<F, D>,
        jitter: f32,
    ) -> Self {
        // Each fit to a finite sample is a little too narrow, and that compounds. This makes up for what
        // linear models were measured to lose, with 3 to 15 coordinates.
        let rank = fit.factors.rank() as f32;
        let lost = rank * rank / (rank + 13.0) * (1.0 / fit.ess - 1.0 / len as f32).max(0.0);
        // What is left on a flat axis is too little to measure, so it is handed down.
        let is_thin = |axis: usize| fit.factors.is_flat(axis) && fit.scales[0][axis] != F::NOUGHT;
        let has_parents = jitter < 1.0 || (0..D).any(is_thin);
        Self { count, jitter, growth: libm::sqrtf(1.0 + lost), has_parents }
    }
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
        self.fit(slots, spacing * spacing * share)
    }
}

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Renews all the particles.
    #[inline]
    pub(super) fn renew(&mut self, keys: &mut Keys, in_stages: bool) {
        self.renew_to(self.states.len() as u32, keys, in_stages);
        self.normalise();
    }

    /// Leaves `count` new particles, and returns the vacant slots and the weight that was kept: all of
    /// it, unless a part got no particle. Only the logs of the weights are written.
    #[inline(never)]
    pub(super) fn renew_to(
        &mut self,
        count: u32,
        keys: &mut Keys,
        in_stages: bool,
    ) -> (Chain, f32) {
        let (slots, mut vacant, mut parts) =
            (core::mem::take(&mut self.spare), Chain(0), Parts::new());
        let belief = Belief::new(self.states, self.weights, self.state.angles);
        let (live, dead) = belief.list(slots);
        dead.iter().for_each(|&slot| vacant.push(self.logs, slot));
        let mut whole = belief.split(live, false, &mut parts);
        if parts.len() == 1 && self.state.ess < 4.0 {
            whole = (belief.fit_few(slots), 0.0);
        }
        let (spread_angles, mut kept) = (belief.spread_angles, 0.0);
        let mut renewal = Renewal { keys, vacant, in_stages, spread_angles };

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
                if (count as usize > members.len()) == grows {
                    let whole = (parts.len() == 1).then_some(&whole);
                    self.renew_part(part, members, count, whole, &mut renewal);
                    kept += if count > 0 { part.weight } else { 0.0 };
                }
            }
        }
        (self.spare, self.state.renewed) = (slots, true);
        (renewal.vacant, kept)
    }

    /// Gives a part `count` new particles. If it is the `whole` cloud, its fit and misfit are known.
    #[inline(never)]
    fn renew_part(
        &mut self,
        part: &Part,
        members: &mut [u32],
        count: u32,
        whole: Option<&(Fit<F, D>, f32)>,
        renewal: &mut Renewal<'_, D>,
    ) {
        let Renewal { keys, vacant, in_stages, spread_angles } = renewal;
        let (fit, misfit) = whole.copied().unwrap_or_else(|| {
            let belief = Belief {
                states: self.states,
                weights: self.weights,
                angles: self.state.angles,
                spread_angles: *spread_angles,
            };
            let fit = belief.fit(members, 0.0);
            (fit, belief.shape(members, &fit).misfit)
        });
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
        // Copies are spread at least as far as the particles are apart.
        let least = root(8.0 / self.state.ess, fit.factors.rank());
        let plan = Plan::new(count, members.len(), &fit, jitter_for(misfit).min(most).max(least));
        if plan.has_parents {
            self.count_offspring(members, count, fit.weight, keys, vacant);
        } else {
            members.iter().skip(count as usize).for_each(|&slot| vacant.push(self.logs, slot));
        }
        self.draw_offspring(members, &fit, &plan, keys, vacant);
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
            sum += fixed(at(self.weights, slot, 0.0) * scale, 32);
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
        let mut lines = [Line::default(); D];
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
                for axis in 0..D {
                    if !factors.is_flat(axis) {
                        let z = normal_quantile(lines[axis].word(point));
                        child[axis] += spread[axis] * z.into();
                        squares += z * z;
                    }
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
        // Only the middle is wrapped, so that the offspring stay together.
        let (middle, log_scale) = (angles.wrap(*mean), libm::logf(fit.weight / total));
        for _ in 0..plan.count {
            let slot = offspring.pop(weights);
            let child = at(states, slot, centre);
            let residuals = found.residuals(each(|axis| child[axis] - centre[axis]));
            let offset = factors.offset(each(|axis| residuals[axis] * scales[axis]));
            let state = each(|axis| middle[axis] + offset[axis]);
            // Only a cloud that spans all the floats can overflow.
            put(states, slot, if is_finite(&state) { state } else { middle });
            put(logs, slot, at(logs, slot, 0.0) + log_scale);
        }
    }
}
