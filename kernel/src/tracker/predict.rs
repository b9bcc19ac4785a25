//! Making particles and moving them.

use super::cloud::{Cloud, at, is_alive, put};
use super::coordinate::{Coordinate, each, is_finite};
use super::noise::{BATCH, Balanced, Batch, Fresh, Keys, Lattice, Lever, TrackerNoise};
use super::renew::Chain;
use crate::arch::vectorised;
use crate::base::error::Error;
use crate::base::hint::cold_path;

/// A prediction first renews a cloud whose effective sample size is under this share of N.
const RENEW_UNDER: f32 = 0.6;

/// What makes a particle.
pub(super) type Maker<'a, F, const D: usize> =
    &'a mut dyn FnMut(&mut TrackerNoise<'_, F>) -> [F; D];

impl<F: Coordinate, const D: usize> Cloud<'_, F, D> {
    /// Has `make` make `count` of the particles, and renews the others from the whole.
    #[inline(never)]
    pub(super) fn replace(&mut self, count: usize, mut keys: Keys, make: Maker<'_, F, D>) {
        let len = self.states.len();
        if count == len {
            (self.state.renewed, self.state.dropped, self.state.ess) = (false, 0, 0.0);
            self.make(count, 0.0, None, &mut keys, make);
        } else {
            let vacant = self.renew_to((len - count) as u32, &mut keys, false);
            self.make(count, -libm::logf((len - count) as f32), Some(vacant), &mut keys, make);
        }
        if self.logs.iter().any(|&log| is_alive(log)) {
            self.normalise();
        }
    }

    #[inline(never)]
    fn make(
        &mut self,
        count: usize,
        log: f32,
        mut vacant: Option<Chain>,
        keys: &mut Keys,
        make: Maker<'_, F, D>,
    ) {
        let lattice = Lattice::new(count as u32, true, keys);
        let mut batch = Batch::new(Fresh { lattice, point: 0 });
        for point in 0..count as u32 {
            batch.source.point = point;
            let slot = vacant.as_mut().map_or(point, |vacant| vacant.pop(self.logs));
            let (mut state, mut log) = (make(&mut batch.noise(0)), log);
            if !is_finite(&state) {
                (state, log) = ([F::NOUGHT; D], f32::NEG_INFINITY);
                self.state.dropped = self.state.dropped.saturating_add(1);
            }
            put(self.states, slot, state);
            put(self.logs, slot, log);
        }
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
        let ((centre, scale), angles) = (self.rough_scale(), self.state.angles);
        let (states, weights) = (&mut *self.states, &mut *self.weights);
        let mut batch = Batch::new(Balanced::<D>::new(states.len(), keys));
        vectorised!(|_| {
            let mut all_moved = true;
            for (states, weights) in states.chunks_mut(BATCH).zip(weights.chunks_mut(BATCH)) {
                let levers = &mut batch.source.levers;
                for (lever, (state, &weight)) in levers.iter_mut().zip(states.iter().zip(&*weights))
                {
                    let offset = angles.offset(state, &centre);
                    *lever =
                        Lever(each(|axis| (offset[axis] * scale[axis]).to_f32() * weight), weight);
                }
                // Lanes past the end would count for a block that is not full.
                levers
                    .iter_mut()
                    .skip(states.len())
                    .for_each(|lever| *lever = Lever([0.0; D], 0.0));
                batch.normals.ready = 0;
                for (lane, (state, weight)) in states.iter_mut().zip(weights).enumerate() {
                    let mut moved = *state;
                    advance(&mut moved, &mut batch.noise(lane));
                    if is_finite(&moved) {
                        *state = moved;
                    } else {
                        cold_path();
                        (*weight, all_moved) = (-*weight, false);
                    }
                }
                batch.source.start += BATCH;
            }
            all_moved
        })
    }

    /// From a few particles: the middle of the cloud, and 0.7 over each standard deviation.
    #[inline(never)]
    fn rough_scale(&self) -> ([F; D], [F; D]) {
        const SAMPLE: usize = 8;
        let (belief, stride) = (self.belief(), (self.states.len() / SAMPLE) | 1);
        let sample = || {
            (0..self.states.len() as u32)
                .step_by(stride)
                .filter(|&slot| is_alive(at(self.logs, slot, 0.0)))
        };
        let mut centre = at(self.states, sample().next().unwrap_or(0), [F::NOUGHT; D]);
        let (mut sums, mut squares, mut count) = ([F::NOUGHT; D], [F::NOUGHT; D], 0u8);
        for slot in sample() {
            let offset = belief.particle(slot, &centre).1;
            (sums, count) = (each(|axis| sums[axis] + offset[axis]), count + 1);
            squares = each(|axis| squares[axis] + offset[axis] * offset[axis]);
        }
        let share = F::from(1.0 / f32::from(count.max(1)));
        let scale = each(|axis| {
            let mean = sums[axis] * share;
            centre[axis] += mean;
            let variance = squares[axis] * share - mean * mean;
            if variance > F::NOUGHT { F::from(0.7) / variance.root() } else { F::NOUGHT }
        });
        (centre, scale)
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
