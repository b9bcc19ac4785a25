//! Particles that do not come from the last step: from a prior, from a list, or injected.

use super::cloud::Cloud;
use super::coordinate::{Coordinate, is_finite};
use super::lost::Watch;
use super::noise::lattice::{Fresh, Lattice};
use super::noise::{Batch, Keys, Source, TrackerNoise};
use super::particles::{is_alive, largest};
use super::renewal::{Purpose, renew};
use crate::base::{Error, FnRng, Surely, check_length};
use crate::math::float::Float;
use crate::schemes::Scheme;
use crate::weights::Weights;

/// What makes a particle.
pub(super) type Maker<'a, F, const D: usize> =
    &'a mut dyn FnMut(&mut TrackerNoise<'_, F>) -> [F; D];

/// Forgets the last track, and takes the number of particles that is asked for.
#[inline(always)]
fn forget<F: Coordinate, const D: usize>(cloud: &mut Cloud<'_, F, D>) {
    cloud.state.len = cloud.next_len() as u32;
    cloud.state.renewed = false;
    cloud.state.dropped = 0;
    cloud.state.watch = Watch::NEW;
    cloud.state.count_move();
}

/// If no draw is finite, the tracker has not started.
#[inline(always)]
pub(super) fn start<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    mut keys: Keys,
    prior: Maker<'_, F, D>,
) {
    forget(cloud);
    if fill(cloud, cloud.len(), &mut keys, prior, &mut |_, _| 0.0).is_err() {
        cloud.state.len = 0;
    }
}

/// Has `fresh` make `count` of the particles, and renews the others from the whole.
#[inline(always)]
pub(super) fn inject<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    count: usize,
    mut keys: Keys,
    fresh: Maker<'_, F, D>,
) -> Result<(), Error> {
    let others = cloud.next_len() - count;
    fill(cloud, count, &mut keys, fresh, &mut |cloud, keys| {
        cloud.state.clock.injections = cloud.state.clock.injections.wrapping_add(1);
        if others == 0 {
            return 0.0;
        }
        renew(cloud, others, Purpose::Weighing, keys);
        libm::logf(cloud.state.totals.sum / others as f32)
    })
}

/// Fills the last `count` slots. Nothing changes until a draw is finite. Then `make_room` is called, and
/// returns the log of a new particle's weight.
#[inline(never)]
fn fill<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    count: usize,
    keys: &mut Keys,
    make: Maker<'_, F, D>,
    make_room: &mut dyn FnMut(&mut Cloud<'_, F, D>, &mut Keys) -> f32,
) -> Result<(), Error> {
    let lattice = Lattice::new(count as u32, true, keys);
    let mut draw = |point: usize| Some(draw(lattice, point, make)).filter(is_finite);
    let first = (0..count).find_map(|point| Some((point, draw(point)?)));
    let (first_point, first) = first.ok_or(Error::NotFinite { index: 0 })?;

    let log = make_room(cloud, keys);
    cloud.state.len = cloud.next_len() as u32;
    let (slots, mut dropped) = (cloud.room.range(cloud.next_len() - count, count), 0);
    for (point, (state, own_log)) in slots.states.iter_mut().zip(slots.logs).enumerate() {
        let drawn =
            if point > first_point { draw(point) } else { (point == first_point).then_some(first) };
        (*state, *own_log) = drawn.map_or((first, f32::NEG_INFINITY), |state| (state, log));
        dropped += u32::from(drawn.is_none());
    }
    cloud.state.count_dropped(dropped);
    cloud.normalise();
    Ok(())
}

/// Not inlined, so that its stack is not a renewal's too.
#[inline(never)]
fn draw<F, const D: usize>(lattice: Lattice, point: usize, make: Maker<'_, F, D>) -> [F; D] {
    let batch: &mut Batch<dyn Source> = &mut Batch::new(Fresh { lattice, point: point as u32 });
    make(&mut batch.noise(0))
}

/// Checks particles that the caller gives.
#[inline(never)]
pub(super) fn check<F: Coordinate, const D: usize>(
    states: &[[F; D]],
    logs: &[f32],
) -> Result<(), Error> {
    check_length(states.len(), logs.len())?;
    for (index, (state, log)) in states.iter().zip(logs).enumerate() {
        if !is_finite(state) {
            return Err(Error::NotFinite { index });
        } else if log.rank() >= f32::INFINITE_RANK {
            return Err(log.error(index));
        }
    }
    if logs.is_empty() || logs.iter().any(|&log| is_alive(log)) {
        Ok(())
    } else {
        Err(Error::NoMass)
    }
}

/// Takes a particle for each slot.
#[inline(never)]
pub(super) fn restore<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    states: &[[F; D]],
    logs: &[f32],
) {
    forget(cloud);
    cloud.state.renewed = largest(logs).to_bits() != (-0f32).to_bits();
    let own = cloud.particles();
    own.states.iter_mut().zip(states).for_each(|(own, state)| *own = *state);
    own.logs.iter_mut().zip(logs).for_each(|(own, log)| *own = *log);
    cloud.normalise();
}

/// Resamples a list of any length.
#[inline(never)]
pub(super) fn start_from<F: Coordinate, const D: usize>(
    cloud: &mut Cloud<'_, F, D>,
    states: &[[F; D]],
    logs: &[f32],
    word: &mut dyn FnMut() -> u32,
) -> Result<(), Error> {
    check(states, logs)?;
    let weights = Weights::from_logs(logs)?;
    forget(cloud);
    let (own, scratch) = cloud.particles_and_scratch();
    let ancestors = scratch.indices();
    weights.resample(Scheme::Systematic, &mut FnRng(word), ancestors).surely().ok();
    for (state, &ancestor) in own.states.iter_mut().zip(&*ancestors) {
        *state = states.get(ancestor as usize).surely().copied().unwrap_or([F::NOUGHT; D]);
    }
    own.logs.fill(0.0);
    cloud.normalise();
    Ok(())
}
