//! Renewal: new particles in place of a cloud whose weights have grown uneven.
//!
//! It has three steps. `plan` cuts the cloud into parts until each is a bell, or is too small to cut.
//! `assign` gives each part its share of the slots. `draw` resamples each part, and jitters the copies
//! as much as its shape allows: a bell is drawn afresh, and an odd shape is only copied.

mod assign;
mod draw;
mod order;
mod plan;

pub(super) use draw::redraw;

use super::cloud::Cloud;
use super::coordinate::Coordinate;
use super::noise::Keys;
use draw::Style;
use plan::Plan;

/// Why the cloud is renewed.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// To go on weighing it.
    Weighing,
    /// To shift it, which is best done with equal weights.
    Shifting,
    /// To take the rest of a reading, which will check the new particles.
    Stage(Search),
}

/// How a stage looks for better particles.
#[derive(Clone, Copy)]
pub(super) struct Search {
    /// How much a misfit counts, from 0 to 1.
    pub(super) care: f32,
    /// It scales the jitter.
    pub(super) reach: f32,
    /// Whether to move in pairs even if the cloud is a bell.
    pub(super) in_pairs: bool,
}

/// What a renewal left.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Offspring {
    Single,
    /// Each even slot has a plain copy, and the next has that copy moved, so that the move can be undone.
    Paired,
}

/// Leaves `count` new particles.
#[inline(never)]
pub(super) fn renew<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    count: usize,
    purpose: Purpose,
    keys: &mut Keys,
) -> Offspring {
    cloud.unroll();
    let (mut limits, mut angles) = (cloud.limits.copied(), cloud.state.angles);
    let live = cloud.particles().partition(|_, weight| weight.to_bits() != 0);
    let order =
        limits.as_mut().map(|limits| order::sort(cloud.particles().states, limits, &mut angles));

    let search = if let Purpose::Stage(search) = purpose { Some(search) } else { None };
    let (fewer, care) = (count.min(cloud.len()), search.map(|search| search.care));
    let plan = &mut { Plan::EMPTY };
    plan::plan(plan, &mut cloud.room.range(0, live), fewer, angles, care);
    let in_pairs = search.is_some_and(|search| search.in_pairs || plan.is_odd);
    let offspring = if in_pairs { Offspring::Paired } else { Offspring::Single };
    assign::share_out(&mut plan.parts, count, offspring);
    let style =
        Style { purpose, offspring, limits: limits.as_ref(), is_whole: plan.parts.len() == 1 };
    assign::for_each_part(&plan.parts, &mut cloud.room, &mut |particles, part| {
        if !style.is_whole {
            plan.fit.set(&particles.range(0, part.len).sample());
        }
        draw::draw(particles, cloud.scratch.first(part.count), part, &plan.fit, &style, keys);
    });

    (cloud.state.len, cloud.state.renewed) = (count as u32, true);
    if let Some(order) = order {
        order::unsort(cloud.particles().states, &order);
    }
    cloud.normalise();
    offspring
}
