//! Making particles and moving them.

use super::cloud::{Cloud, at, is_alive, put};
use super::coordinate::{Angles, Coordinate, each, is_finite};
use super::matrix::inverses;
use super::noise::{BATCH, Balanced, Batch, Fresh, Keys, Lattice, Lever, TrackerNoise};
use super::renew::Chain;
use crate::arch::vectorised;
use crate::base::error::Error;

/// A prediction first renews a cloud whose effective sample size is under this share of N.
const RENEW_UNDER: f32 = 0.6;

/// What makes a particle.
pub(super) type Maker<'a, F, const D: usize> =
    &'a mut dyn FnMut(&mut TrackerNoise<'_, F>) -> [F; D];

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Has `make` make `count` of the particles, and renews the others from the whole.
    #[inline(never)]
    pub(super) fn replace(
        &mut self,
        count: usize,
        mut keys: Keys,
        make: Maker<'_, F, D>,
    ) -> Result<(), Error> {
        let others = (self.states.len() - count) as u32;
        let (vacant, log) = match others {
            0 => (None, 0.0),
            _ => {
                let (vacant, kept) = self.renew_to(others, &mut keys, false);
                (Some(vacant), libm::logf(kept / others as f32))
            }
        };
        let made = self.make(count as u32, log, vacant, &mut keys, make);
        if made.is_some() || others > 0 {
            self.normalise();
        }
        made.ok_or(Error::NotFinite { index: 0 })
    }

    /// Fills the `vacant` slots, or else every slot. If no draw is finite, it changes no other particle.
    #[inline(never)]
    fn make(
        &mut self,
        count: u32,
        log: f32,
        mut vacant: Option<Chain>,
        keys: &mut Keys,
        make: Maker<'_, F, D>,
    ) -> Option<()> {
        let mut batch = Batch::new(Fresh { lattice: Lattice::new(count, true, keys), point: 0 });
        let mut dropped = 0;
        for point in 0..count {
            batch.source.point = point;
            let slot = vacant.as_mut().map_or(point, |vacant| vacant.pop(self.logs));
            let state = Some(make(&mut batch.noise(0))).filter(is_finite);
            if vacant.is_none() && dropped == point {
                let Some(state) = state else {
                    dropped += 1;
                    continue;
                };
                self.states.fill(state);
                self.logs.fill(f32::NEG_INFINITY);
            }
            // A draw that is dropped leaves a particle of the cloud in its slot.
            dropped += u32::from(state.is_none());
            state.inspect(|&state| put(self.states, slot, state));
            put(self.logs, slot, if state.is_some() { log } else { f32::NEG_INFINITY });
        }
        (dropped < count).then_some(())?;
        if vacant.is_none() {
            (self.state.renewed, self.state.dropped) = (false, 0);
        }
        self.state.dropped = self.state.dropped.saturating_add(dropped);
        Some(())
    }

    #[inline(always)]
    pub(super) fn predict(
        &mut self,
        mut keys: Keys,
        advance: impl FnMut(&mut [F; D], &mut TrackerNoise<'_, F>),
    ) -> Result<(), Error> {
        if self.state.ess < RENEW_UNDER * self.states.len() as f32 {
            self.renew(&mut keys, false);
        }
        if self.advance(&mut keys, advance) { Ok(()) } else { self.drop_failures() }
    }

    /// Moves every particle. One whose move is not finite stays where it was, and its weight gets a
    /// minus sign. Returns whether there was none. Not inlined, so that its stack is not renewal's too.
    #[inline(never)]
    fn advance(
        &mut self,
        keys: &mut Keys,
        mut advance: impl FnMut(&mut [F; D], &mut TrackerNoise<'_, F>),
    ) -> bool {
        let (centre, scale, angles) = self.rough_scale();
        let (states, weights) = (&mut *self.states, &mut *self.weights);
        let mut batch = Batch::new(Balanced::<D>::new(states.len(), keys));
        vectorised!(|_| {
            let mut all_moved = true;
            for (states, weights) in states.chunks_mut(2 * BATCH).zip(weights.chunks_mut(2 * BATCH))
            {
                let pairs = states.as_chunks::<2>().0.iter().zip(weights.as_chunks::<2>().0);
                if pairs.len() < BATCH {
                    batch.source.levers = [Lever::ZERO; BATCH];
                }
                for (lever, ([first, second], &[a, b])) in batch.source.levers.iter_mut().zip(pairs)
                {
                    let (first, second) =
                        (angles.offset(first, &centre), angles.offset(second, &centre));
                    let along = |i: usize| (first[i] * a.into() - second[i] * b.into()) * scale[i];
                    *lever = Lever(each(|axis| along(axis).to_f32()), a - b);
                }
                batch.normals.ready = 0;
                for (particle, (state, weight)) in states.iter_mut().zip(weights).enumerate() {
                    let mut moved = *state;
                    advance(&mut moved, &mut batch.noise(particle));
                    if is_finite(&moved) {
                        *state = moved;
                    } else {
                        (*weight, all_moved) = (-*weight, false);
                    }
                }
                batch.source.start += BATCH;
            }
            all_moved
        })
    }

    /// From a few particles: the middle of the cloud, 0.7 over each standard deviation, and the angles
    /// to wrap. They only guide the choice of signs, so they need not be right.
    #[inline(never)]
    fn rough_scale(&self) -> ([F; D], [F; D], Angles<D>) {
        let sample =
            self.states.iter().skip(self.states.len() / 16).step_by((self.states.len() / 8) | 1);
        let (angles, share) =
            (self.state.angles.among(sample.clone()), F::from(1.0 / sample.len() as f32));
        let mut centre = at(self.states, self.states.len() as u32 / 16, [F::NOUGHT; D]);
        let [mut sums, mut squares] = [[F::NOUGHT; D]; 2];
        for state in sample {
            let offset = angles.offset(state, &centre);
            sums = each(|axis| sums[axis] + offset[axis]);
            squares = each(|axis| squares[axis] + offset[axis] * offset[axis]);
        }
        let sd = each(|axis| {
            let mean = sums[axis] * share;
            centre[axis] += mean;
            ((squares[axis] * share - mean * mean) * F::from(2.0)).root()
        });
        (centre, inverses(&sd), angles)
    }

    /// Takes the weight of the particles that did not move, unless that would leave none.
    #[cold]
    #[inline(never)]
    fn drop_failures(&mut self) -> Result<(), Error> {
        let failed = |(&log, weight): (&f32, &f32)| is_alive(log) && weight.is_sign_negative();
        let first = self.logs.iter().zip(&*self.weights).position(failed);
        let any_moved = self.weights.iter().any(|weight| weight.to_bits() as i32 > 0);
        for (log, weight) in self.logs.iter_mut().zip(&*self.weights) {
            if any_moved && failed((log, weight)) {
                (*log, self.state.dropped) =
                    (f32::NEG_INFINITY, self.state.dropped.saturating_add(1));
            }
        }
        self.normalise();
        if any_moved { Ok(()) } else { Err(Error::NotFinite { index: first.unwrap_or(0) }) }
    }
}
