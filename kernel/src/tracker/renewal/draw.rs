//! Gives one part its offspring.
//!
//! The part is resampled, and each copy is drawn towards the mean and jittered, as Liu and West do. With
//! a jitter of one nothing is left of the parents, and the offspring are a lattice of the fit.

use super::plan::Part;
use super::{Offspring, Purpose};
use crate::arch::{square_root, vectorised};
use crate::schemes::place;
use crate::tracker::cloud::{Cloud, Scratch};
use crate::tracker::coordinate::{Coordinate, is_finite};
use crate::tracker::limits::Limits;
use crate::tracker::noise::Keys;
use crate::tracker::noise::lattice::{Lattice, Line};
use crate::tracker::normal::Fit;
use crate::tracker::particles::{Particles, fixed, largest, range, weight_of};
use crate::tracker::tuning::*;

/// What the parts of a renewal share.
pub(super) struct Style<'a, F, const D: usize> {
    pub(super) purpose: Purpose,
    pub(super) offspring: Offspring,
    pub(super) limits: Option<&'a Limits<F, D>>,
    /// Whether the cloud is one part.
    pub(super) is_whole: bool,
}

/// How a part's copies are moved.
struct Jitter<const D: usize> {
    /// The share of each residual's deviation that is drawn afresh.
    sizes: [f32; D],
    /// The draws are this much too wide, and their weights make up for it.
    width: f32,
    /// Whether the slots hold copies. If not, every particle starts from the mean.
    has_parents: bool,
}

/// The first slots hold the part's particles, and then its offspring. Only the logs of their weights are
/// left.
#[inline(never)]
pub(super) fn draw<F: Coordinate, const D: usize>(
    slots: &mut Particles<'_, F, D>,
    scratch: Scratch<'_>,
    part: &Part,
    fit: &Fit<F, D>,
    style: &Style<'_, F, D>,
    keys: &mut Keys,
) {
    let is_paired = style.offspring == Offspring::Paired;
    let size = match style.purpose {
        Purpose::Stage(search) => search.reach * part.jitter,
        _ => part.jitter,
    };
    let caps = style.limits.map_or([1.0; D], |limits| limits.largest_jitter(&fit.scales));
    let is_free = !is_paired && caps[0] >= 1.0;
    let rank = fit.factors.rank() as f32;
    // What is left on a flat axis is too little to measure, so it is handed down.
    let is_handed_down = |axis| fit.factors.is_flat(axis) && fit.scales[axis % D] != F::NOUGHT;
    let is_wide = is_free && style.is_whole && !matches!(style.purpose, Purpose::Shifting);
    let jitter = Jitter {
        sizes: each!(|axis| size.min(caps[axis])),
        width: if is_wide { width_for(size, rank) } else { 1.0 },
        has_parents: !is_free
            || size < 1.0
            || style.limits.is_some_and(Limits::has_copies)
            || (0..D).any(is_handed_down),
    };

    if jitter.has_parents {
        copy_parents(slots, part.len, scratch.indices(), is_paired, keys);
    }
    let offspring = &mut slots.range(0, part.count);
    let mut total = spread(offspring, fit, &jitter, style, keys);
    if is_free && may_restore(size, fit.ess) {
        // Stages follow one another too closely for a guess at what they lose: it would compound.
        let is_stage = matches!(style.purpose, Purpose::Stage(_));
        let lost = if style.is_whole && !is_stage { lost_in_refits(rank) } else { 1.0 };
        let growth = widening(lost, fit.ess, part.len as f32);
        total = restore_moments(offspring, fit, growth, style.limits);
    }
    let log = libm::logf(part.weight / total);
    offspring.logs.iter_mut().for_each(|own| *own += log);
}

/// Replaces the whole cloud by a lattice of a fit, with equal weights.
#[inline(never)]
pub(in crate::tracker) fn redraw<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    fit: &Fit<F, D>,
    keys: &mut Keys,
) {
    let limits = cloud.limits;
    let style =
        Style { purpose: Purpose::Shifting, offspring: Offspring::Single, limits, is_whole: true };
    let jitter = Jitter { sizes: [1.0; D], width: 1.0, has_parents: false };
    spread(&mut cloud.particles(), fit, &jitter, &style, keys);
    restore_moments(&mut cloud.particles(), fit, 1.0, limits);
    cloud.normalise();
}

/// Most of an estimate's error comes from the tails, where particles are few.
fn width_for(jitter: f32, rank: f32) -> f32 {
    1.0 + EXTRA_WIDTH * jitter * jitter / square_root(rank.max(1.0))
}

/// Restoring the moments moves each particle by about 1 / √ESS of a deviation, in any direction. So it is
/// safe only where a jitter of that size is.
fn may_restore(jitter: f32, ess: f32) -> bool {
    jitter * jitter * ess >= 1.0
}

/// Each fit to a finite sample is a little too narrow, and that compounds.
fn lost_in_refits(rank: f32) -> f32 {
    rank * rank / (rank + WIDENING_RANK)
}

/// A fit to uneven weights is a little too narrow, as if it had `lost` so many particles.
fn widening(lost: f32, ess: f32, len: f32) -> f32 {
    square_root(1.0 + lost * (1.0 / ess - 1.0 / len).max(0.0))
}

/// Systematic resampling. Some weight must be positive. [`Weights`](crate::Weights) would do, but its
/// checks and its several routes take 1.5 KB of flash.
#[inline(never)]
fn resample(weights: &[f32], word: u32, ancestors: &mut [u32]) {
    let (scale, count) = (1.0 / largest(weights), ancestors.len() as u64);
    // Neither the sum of these nor their product with a count has over 62 bits.
    let masses = weights.iter().map(|weight| fixed(weight * scale, 35));
    let total: u64 = masses.clone().sum();
    // With masses times the count, the probes are `total` apart. This is how far the next one is ahead.
    let (mut ahead, mut slots) = (place(word, total) as i64, ancestors.iter_mut());
    for (parent, mass) in masses.enumerate() {
        ahead -= (mass * count) as i64;
        while ahead < 0
            && let Some(slot) = slots.next()
        {
            (*slot, ahead) = (parent as u32, ahead + total as i64);
        }
    }
}

/// Fills a slot for each of the `ancestors` with a copy of one of the first `len` states.
#[inline(never)]
fn copy_parents<F: Coordinate, const D: usize>(
    slots: &mut Particles<'_, F, D>,
    len: usize,
    ancestors: &mut [u32],
    is_paired: bool,
    keys: &mut Keys,
) {
    let (count, shift) = (ancestors.len(), u32::from(is_paired));
    let ancestors = range(ancestors, 0, (count + shift as usize) >> shift);
    resample(range(slots.weights, 0, len), keys.next(), ancestors);
    // The ancestors ascend. So no parent is overwritten before its last copy, if the copies that go left
    // are made from the left, and then the others from the right.
    for turn in 0..2 * count {
        let slot = if turn < count { turn } else { 2 * count - 1 - turn };
        let parent = ancestors.get(slot >> shift).map_or(slot, |&parent| parent as usize);
        if (parent > slot) == (turn < count)
            && let Ok([from, to]) = slots.states.get_disjoint_mut([parent, slot])
        {
            *to = each!(|axis| from[axis]);
        }
    }
}

/// Jitters the copies, and writes their weights and logs. Returns their weight.
#[inline(never)]
fn spread<F: Coordinate, const D: usize>(
    offspring: &mut Particles<'_, F, D>,
    fit: &Fit<F, D>,
    jitter: &Jitter<D>,
    style: &Style<'_, F, D>,
    keys: &mut Keys,
) -> f32 {
    let Fit { factors, .. } = fit;
    let shift = u32::from(style.offspring == Offspring::Paired);
    // With no parents, the slots are sorted by the first axis, which helps to balance their noise.
    let lattice = Lattice::new(offspring.len() as u32, !jitter.has_parents, keys);
    let (mut lines, mut pulls, mut sds) = ([Line::default(); D], [F::NOUGHT; D], [F::NOUGHT; D]);
    let mut dimension = 0;
    for axis in 0..D {
        if factors.is_flat(axis) {
            continue;
        }
        let size = jitter.sizes[axis];
        lines[axis] = lattice.line(dimension);
        dimension += 1;
        pulls[axis] = (square_root(1.0 - size * size) - 1.0).into();
        sds[axis] = factors.sd[axis] * (size * jitter.width).into();
    }
    let slope = -0.5 * (jitter.width * jitter.width - 1.0);

    let rows =
        offspring.states.iter_mut().zip(offspring.logs.iter_mut().zip(&mut *offspring.weights));
    vectorised!(|_| for (slot, (state, (log, weight))) in rows.enumerate() {
        (*log, *weight) = (0.0, 1.0);
        if shift == 1 && slot % 2 == 0 {
            continue;
        }
        let mut step = [F::NOUGHT; D];
        if jitter.has_parents {
            let residuals = fit.residuals(state);
            step = each!(|axis| residuals[axis].times(pulls[axis]));
        } else {
            *state = each!(|axis| fit.mean[axis]);
        }
        let mut squares = 0.0;
        axes!(axis < D => if !factors.is_flat(axis) {
            let z = lines[axis].normal(slot as u32 >> shift);
            step[axis] += sds[axis].times(z.into());
            squares += z * z;
        });
        take_step(state, &factors.offset(step), style.limits);
        if slope < 0.0 {
            (*log, *weight) = (slope * squares, weight_of(slope * squares));
        }
    });
    offspring.weights.iter().sum()
}

/// Maps the offspring so that they have the fit's mean, and its deviations times `growth`. Returns
/// their weight.
#[inline(never)]
fn restore_moments<F: Coordinate, const D: usize>(
    offspring: &mut Particles<'_, F, D>,
    fit: &Fit<F, D>,
    growth: f32,
    limits: Option<&Limits<F, D>>,
) -> f32 {
    let found = &mut { Fit::EMPTY };
    found.set(&offspring.sample());
    let scales = each!(|axis| match fit.factors.is_flat(axis) || found.factors.is_flat(axis) {
        true => F::from(1.0),
        false => fit.factors.sd[axis] * growth.into() * found.residual_scales[axis],
    });
    vectorised!(|_| for state in &mut *offspring.states {
        let residuals = found.residuals(state);
        let wanted = fit.factors.offset(each!(|axis| residuals[axis].times(scales[axis])));
        let offset = fit.offset(state);
        take_step(state, &each!(|axis| wanted[axis] - offset[axis]), limits);
    });
    found.weight
}

/// Only a cloud that spans all the floats can overflow, and then the state stays.
#[inline(always)]
fn take_step<F: Coordinate, const D: usize>(
    state: &mut [F; D],
    step: &[F; D],
    limits: Option<&Limits<F, D>>,
) {
    let mut moved = each!(|axis| state[axis] + step[axis]);
    if let Some(limits) = limits {
        moved = limits.confined(moved, state);
    }
    if is_finite(&moved) {
        *state = moved;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_fit_to_uneven_weights_is_widened_and_more_so_with_many_coordinates() {
        assert_eq!(widening(lost_in_refits(15.0), 256.0, 256.0), 1.0);
        let [few, many] = [3.0, 15.0].map(|rank| widening(lost_in_refits(rank), 128.0, 256.0));
        assert!(1.0 < few && few < many && many < 1.02);
    }

    #[test]
    fn copies_keep_their_width_and_are_not_moved_to_restore_the_moments() {
        assert_eq!([width_for(0.0, 4.0), width_for(1.0, 4.0)], [1.0, 1.125]);
        assert_eq!([0.05, 0.2].map(|jitter| may_restore(jitter, 100.0)), [false, true]);
    }

    #[test]
    fn each_count_is_its_expectation_rounded_up_or_down() {
        let weights = [0.0, 3e-20, 1e-20, 0.0, 0.5e-20, 2.5e-20, 0.0];
        for (word, len) in
            [0, 1 << 31, u32::MAX].into_iter().flat_map(|word| [(word, 1), (word, 20)])
        {
            let ancestors = &mut [9; 20][..len];
            resample(&weights, word, ancestors);
            assert!(ancestors.is_sorted() && ancestors[len - 1] < 6);
            for (parent, weight) in (0..).zip(weights) {
                let count = ancestors.iter().filter(|&&own| own == parent).count() as f32;
                assert!((count - weight / 7e-20 * len as f32).abs() < 1.0);
            }
        }
    }

    #[test]
    fn parents_are_copied_in_place_singly_or_in_pairs() {
        for is_paired in [false, true] {
            let mut states = [0.0f32, 1.0, 2.0, 3.0, 9.0, 9.0].map(|x| [x]);
            let weights = &mut [0.0, 2.0, 0.0, 1.0, 9.0, 9.0];
            let slots = &mut Particles { states: &mut states, logs: &mut [0.0; 6], weights };
            copy_parents(slots, 4, &mut [0; 6], is_paired, &mut Keys(1));
            assert_eq!(states.map(|[x]| x), [1.0, 1.0, 1.0, 1.0, 3.0, 3.0]);
        }
    }
}
