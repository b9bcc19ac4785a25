//! Making particles and moving them.

use super::cloud::{Cloud, at, is_alive, put};
use super::coordinate::{Coordinate, is_finite};
use super::fit::Belief;
use super::matrix::inverses;
use super::noise::{BATCH, Balanced, Batch, Fresh, Keys, Lattice, Lever, TrackerNoise};
use super::renew::Chain;
use crate::arch::vectorised;
use crate::base::Error;

/// A prediction first renews a cloud whose effective sample size is under this share of N.
const RENEW_UNDER: f32 = 0.6;

/// What makes a particle.
pub(super) type Maker<'a, F, const D: usize> =
    &'a mut dyn FnMut(&mut TrackerNoise<'_, F>) -> [F; D];

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Has `make` make `count` of the particles, and renews the others from the whole. If no draw is
    /// finite, the belief is as it was.
    #[inline(never)]
    pub(super) fn replace(
        &mut self,
        count: usize,
        mut keys: Keys,
        make: Maker<'_, F, D>,
    ) -> Result<(), Error> {
        let (others, mut vacant, mut log) = (self.states.len() - count, Chain::NEW, 0.0);
        if others > 0 {
            log = libm::logf(
                self.renew_to(others as u32, &mut keys, false, &mut vacant) / others as f32,
            );
        } else {
            (0..count as u32).rev().for_each(|slot| vacant.push(self.weights, slot));
        }
        let made = self.make(count as u32, log, vacant, &mut keys, make);
        self.normalise();
        made.ok_or(Error::NotFinite { index: 0 })
    }

    #[inline(never)]
    fn make(
        &mut self,
        count: u32,
        log: f32,
        mut vacant: Chain,
        keys: &mut Keys,
        make: Maker<'_, F, D>,
    ) -> Option<()> {
        let mut batch = Batch::new(Fresh { lattice: Lattice::new(count, true, keys), point: 0 });
        let (mut last, mut failed, mut dropped) = (None, Chain::NEW, 0);
        while batch.source.point < count {
            let (slot, state) = (vacant.pop(self.weights), make(&mut batch.noise(0)));
            if is_finite(&state) {
                put(self.states, slot, state);
                put(self.logs, slot, log);
                last = Some(slot);
            } else {
                failed.push(self.weights, slot);
                dropped += 1;
            }
            batch.source.point += 1;
        }
        if last.is_none() && count as usize == self.states.len() {
            return None;
        }
        for _ in 0..dropped {
            // Even with no weight, a particle far from the others would widen a fit of all.
            let slot = failed.pop(self.weights);
            put(self.states, slot, at(self.states, last.unwrap_or(slot), [F::NOUGHT; D]));
            put(self.logs, slot, f32::NEG_INFINITY);
        }
        self.state.dropped = self.state.dropped.saturating_add(dropped);
        last.map(drop)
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
        let (centre, scale) = self.rough_scale();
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
                    let along = each!(|i| (first[i] - centre[i]).times(a.into())
                        - (second[i] - centre[i]).times(b.into()));
                    *lever = Lever(each!(|axis| along[axis].times(scale[axis]).to_f32()), a - b);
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

    /// From a few particles: the middle of the cloud, and 0.7 over each standard deviation. They only
    /// guide the choice of signs, so they need not be right, even for an angle that wraps.
    #[inline(never)]
    fn rough_scale(&self) -> ([F; D], [F; D]) {
        let (mut sample, stride) = ([0; 8], self.states.len() as u32 / 8);
        sample.iter_mut().zip(0..).for_each(|(slot, number)| *slot = number * stride + stride / 2);
        let origin = at(self.states, sample[4], [F::NOUGHT; D]);
        let moments =
            Belief::plain(self.states, self.weights).moments_about(Some(&sample), &origin, 1.0);
        (
            moments.mean,
            inverses(&each!(|axis| (moments.covariance[axis][axis] * F::from(2.0)).root())),
        )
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
