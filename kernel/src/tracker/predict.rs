//! Moving the particles.

use super::cloud::Cloud;
use super::coordinate::{Coordinate, is_finite};
use super::noise::{Batch, Keys, Mover, Source, TrackerNoise, balanced, exact};
use super::particles::is_alive;
use super::renewal::{Purpose, renew};
use super::tuning::*;
use crate::base::Error;

/// Renews the cloud if its weights are uneven or its size is to change.
#[inline(always)]
pub(super) fn prepare<F: Coordinate, const D: usize>(cloud: &mut Cloud<'_, F, D>, keys: &mut Keys) {
    let (len, next_len) = (cloud.len(), cloud.next_len());
    if cloud.state.totals.ess < RENEW_UNDER * len as f32 || next_len != len {
        renew(cloud, next_len, Purpose::Weighing, keys);
    }
}

/// Moves every particle by `step`, which is also given its weight.
#[inline(always)]
pub(super) fn advance<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    keys: &mut Keys,
    mut step: impl FnMut(&mut [F; D], f32, &mut TrackerNoise<'_, F>),
) -> Result<(), Error> {
    let mut all_moved = true;
    drive(cloud, keys.next(), &mut |states, weights, batch| {
        all_moved &= move_each(states, weights, batch, &mut step);
    });
    if all_moved { Ok(()) } else { drop_failures(cloud) }
}

/// A particle whose move is not finite stays where it was, and its weight gets a minus sign. Returns
/// whether there was none.
#[inline(always)]
fn move_each<F: Coordinate, const D: usize>(
    states: &mut [[F; D]],
    weights: &mut [f32],
    batch: &mut Batch<dyn Source + '_>,
    step: &mut impl FnMut(&mut [F; D], f32, &mut TrackerNoise<'_, F>),
) -> bool {
    let mut all_moved = true;
    for (particle, (state, weight)) in states.iter_mut().zip(weights).enumerate() {
        let mut moved = *state;
        step(&mut moved, *weight, &mut batch.noise(particle));
        if is_finite(&moved) {
            *state = moved;
        } else {
            (*weight, all_moved) = (-*weight, false);
        }
    }
    all_moved
}

#[inline(never)]
fn drive<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    key: u32,
    mover: Mover<'_, F, D>,
) {
    cloud.state.count_move();
    if cloud.has_equal_weights() && cloud.len() <= EXACT_UP_TO {
        cloud.unroll();
        exact::drive(&mut cloud.particles(), key, mover);
    } else {
        balanced::drive(&mut cloud.particles(), key, mover);
    }
}

/// Takes the weight of the particles that did not move, unless that would leave none.
#[cold]
#[inline(never)]
fn drop_failures<F: Coordinate, const D: usize>(cloud: &mut Cloud<'_, F, D>) -> Result<(), Error> {
    let particles = cloud.particles();
    let any_moved = particles.weights.iter().any(|weight| weight.to_bits() as i32 > 0);
    let (mut first, mut dropped) = (None, 0);
    for (index, (log, weight)) in particles.logs.iter_mut().zip(&*particles.weights).enumerate() {
        if is_alive(*log) && weight.is_sign_negative() {
            first = first.or(Some(index));
            if any_moved {
                (*log, dropped) = (f32::NEG_INFINITY, dropped + 1);
            }
        }
    }
    cloud.state.count_dropped(dropped);
    cloud.normalise();
    if any_moved { Ok(()) } else { Err(Error::NotFinite { index: first.unwrap_or(0) }) }
}
