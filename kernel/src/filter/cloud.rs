//! The logic of every filter, on slots and words: it knows neither the particles' type nor the
//! capacity, so filters share their code and C can call it.

use core::mem::replace;

use rand_core::Rng;

use super::depth::{deepen, exponentiate, ln, moments, refresh};
use super::likelihood::{Likelihood, from_fixed};
use super::noise::{Noise, deal};
use super::offspring::Offspring;
use super::state::{NO_PARENT, State, first};
use super::{cells, ruler};
use crate::arch::mode::in_default_mode;
use crate::base::error::{Error, check_capacity};
use crate::base::generator::FnRng;
use crate::base::hint::Surely;
use crate::in_place::moves::{copy, for_each_move};
use crate::math::point::Scalar;
use crate::schemes::Scheme;
use crate::schemes::masses::Masses;
use crate::weights::Weights;

/// What an update found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Update<F> {
    /// The effective sample size, from 1 to N, to within 0.2%.
    pub ess: F,
    /// The log of the reading's likelihood, given the earlier ones. Summed over the updates, it
    /// is the log of an unbiased estimate of the likelihood of them all.
    pub log_evidence: F,
}

/// A filter at work. Between calls its three rows of words hold what their names say. Within a
/// call they take turns as scratch.
#[derive(Debug)]
pub struct Cloud<'a> {
    state: &'a mut State,
    depths: &'a mut [u32],
    /// The `f32` bits of the depths' weights.
    weights: &'a mut [u32],
    parents: &'a mut [u32],
}

impl<'a> Cloud<'a> {
    /// `words` has an entry for each slot: at least one, and at most
    /// [`MAX_WEIGHTS`](crate::MAX_WEIGHTS).
    #[inline]
    pub fn new(state: &'a mut State, words: &'a mut [[u32; 3]]) -> Self {
        let (capacity, words) = (words.len(), words.as_flattened_mut());
        let (depths, rest) = words.split_at_mut_checked(capacity).surely().unwrap_or_default();
        let (weights, parents) = rest.split_at_mut_checked(capacity).surely().unwrap_or_default();
        Self { state, depths, weights, parents }
    }

    /// Calls `make` on each slot in turn, and gives them equal weights.
    #[inline]
    pub fn start(
        &mut self,
        rng: &mut (impl Rng + ?Sized),
        make: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let len = self.state.next_count(self.depths.len());
        self.state.phase = 0;
        self.fresh(0, len, rng, make);
        self.state.log_unit = -ln(len as u64, 0) as i32;
    }

    /// Makes the particles from slot `from` up to `len`, and leaves `len` equal weights.
    #[inline]
    fn fresh(
        &mut self,
        from: usize,
        len: usize,
        rng: &mut (impl Rng + ?Sized),
        mut make: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let points = self.parents.get_mut(from..len).surely().unwrap_or_default();
        points.iter_mut().zip(0..).for_each(|(slot, point)| *slot = point);
        deal(&mut self.state.phase, false, rng, points, |point, noise| make(from + point, noise));
        points.fill(NO_PARENT);
        self.state.len = len as u32;
        first(self.depths, len).fill(0);
        first(self.weights, len).fill(1f32.to_bits());
    }

    /// Orders and resamples. The caller must then make the [`copies`](Offspring::copies), and
    /// [`advance`](Offspring::advance) every particle.
    ///
    /// `coordinates` gives one of the key's `axes` for every particle. There are at most
    /// [`MAX_AXES`](cells::MAX_AXES).
    #[inline(always)]
    pub fn predict<F: Scalar, C: Iterator<Item = F> + Clone>(
        &mut self,
        rng: &mut (impl Rng + ?Sized),
        axes: usize,
        coordinates: impl Fn(usize) -> C,
    ) -> Result<Offspring<'_>, Error> {
        let len = self.state.started()?;
        let (cells, spare) = (first(self.depths, len), first(self.parents, len));
        let coordinates = |axis, out: &mut _| ruler::narrow(coordinates(axis), out);
        let count = cells::assign(axes, coordinates, first(self.weights, len), cells, spare);
        let rows = [&mut *self.depths, self.weights, self.parents];
        Ok(Offspring::choose(self.state, rows, count, rng.next_u32()))
    }

    /// Weighs the particles by log-likelihoods, one for each.
    #[inline]
    pub fn update_log_likelihood<F: Likelihood>(
        &mut self,
        logs: impl Iterator<Item = F>,
    ) -> Result<Update<F>, Error> {
        let len = self.state.started()?;
        let peak = F::logs(logs, first(self.depths, len), first(self.weights, len));
        self.conclude(peak)
    }

    /// Weighs the particles by plain likelihoods, one for each.
    #[inline]
    pub fn update_likelihood<F: Likelihood>(
        &mut self,
        likelihoods: impl Iterator<Item = F>,
    ) -> Result<Update<F>, Error> {
        let len = self.state.started()?;
        let peak = F::plain(likelihoods, first(self.depths, len), first(self.weights, len));
        self.conclude(peak)
    }

    /// Takes the depths that an update left in `weights`, or drops them if it was refused.
    #[inline(never)]
    fn conclude<F: Likelihood>(&mut self, peak: Result<F, Error>) -> Result<Update<F>, Error> {
        let len = self.state.count();
        let (depths, weights) = (first(self.depths, len), first(self.weights, len));
        let peak = peak.inspect_err(|_| refresh(depths, weights))?;
        let least = deepen(depths, weights);
        exponentiate(weights);
        let (total, squares) = moments(weights);
        let log_total = ln(total, -31);
        let log_unit = replace(&mut self.state.log_unit, -log_total as i32);
        Ok(in_default_mode(|| {
            let total = F::from_integer(total);
            let ess = total / F::from_integer(squares) * total * F::from(1.0 / 4_294_967_296.0);
            Update {
                ess: F::from_rank(ess.rank().max(F::from(1.0).rank())),
                log_evidence: peak + from_fixed(i64::from(log_unit) + log_total - i64::from(least)),
            }
        }))
    }

    /// Resamples all but `count` of the particles, and makes that many new ones in the last slots.
    /// `place` gets a slot, and either the parent to copy to it or noise to make it from.
    #[inline]
    pub fn inject(
        &mut self,
        rng: &mut (impl Rng + ?Sized),
        count: usize,
        mut place: impl FnMut(usize, Origin<'_, '_>),
    ) -> Result<(), Error> {
        let len = self.state.started()?;
        check_capacity(count, len)?;
        let word = rng.next_u32();
        if count == 0 {
            // The generator's state must not depend on the count.
            deal(&mut 0, false, rng, &[], |_, _| {});
            return Ok(());
        }
        let (counts, kept) = (first(self.depths, len), len - count);
        let weights = bytemuck::must_cast_slice::<_, f32>(first(self.weights, len));
        if let Ok(weights) = Weights::new(weights).surely() {
            self.state.gain(ln(weights.total(), weights.grid.unit().exponent) - ln(len as u64, 0));
            weights.offspring(Scheme::Systematic, kept, &mut FnRng(|| word), counts).surely().ok();
        }
        for_each_move(counts, kept, |parent, slot| {
            copy(self.parents, parent, slot);
            place(slot, Origin::Parent(parent));
        });
        self.fresh(kept, len, rng, |slot, noise| place(slot, Origin::Fresh(noise)));
        Ok(())
    }

    /// Lends the row of weights, zeroed, to `work`, with the depths.
    #[inline]
    pub(super) fn with_scratch<T>(
        &mut self,
        work: impl FnOnce(&[u32], &mut [u32]) -> T,
    ) -> Result<T, Error> {
        let len = self.state.started()?;
        let (depths, weights) = (first(self.depths, len), first(self.weights, len));
        weights.fill(0);
        let result = work(depths, weights);
        refresh(depths, weights);
        Ok(result)
    }
}

/// Where [`Cloud::inject`] wants a particle to come from.
#[derive(Debug)]
pub enum Origin<'a, 'n> {
    /// A copy of the particle in this slot.
    Parent(usize),
    /// A new particle, made from this noise.
    Fresh(&'a mut Noise<'n>),
}
