//! The logic of every filter, on slots and words: it knows neither the particles' type nor the
//! capacity, so filters share their code and C can call it.

use core::mem::replace;

use rand_core::Rng;

use super::likelihood::{Likelihood, from_fixed, from_logs, from_plain};
use super::noise::{Noise, for_each_point};
use super::offspring::Offspring;
use super::order::assign_cells;
use super::rows::{Count, NegLog, Parent, Row, Rows, Weight};
use super::state::{History, NO_PARENT, State};
use super::weights::{SUM_FRACTION, exponentiate, moments, multiply, restore_weights};
use crate::arch::mode::in_default_mode;
use crate::base::{Error, FnRng, Surely, check_capacity};
use crate::grid;
use crate::in_place::moves::{copy, for_each_move};
use crate::math::lattice::DIMENSIONS;
use crate::math::ln::ln;
use crate::math::point::Scalar;
use crate::schemes::Scheme;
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

/// A filter at work.
pub struct Cloud<'a> {
    pub(super) state: &'a mut State,
    pub(super) rows: Rows<'a>,
}

impl<'a> Cloud<'a> {
    /// `words` is three [`Rows`] end to end, of from one to [`MAX_WEIGHTS`](crate::MAX_WEIGHTS) slots.
    #[inline]
    pub fn new(state: &'a mut State, words: &'a mut [[u32; 3]]) -> Self {
        Self { state, rows: Rows(words) }
    }

    /// Calls `make` on each slot in turn, and gives them equal weights.
    #[inline]
    pub fn start(
        &mut self,
        rng: &mut (impl Rng + ?Sized),
        make: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let len = self.state.next_count(self.rows.0.len());
        self.state.history = History::NEW;
        self.make(0, len, rng, make);
        self.state.log_largest = -ln(len as u64, 0) as i32;
    }

    /// Starts with these weights. The caller must then fill the first slots, one for each.
    #[inline]
    pub fn start_from<F: Likelihood + grid::Weight>(&mut self, weights: &[F]) -> Result<(), Error> {
        check_capacity(weights.len(), self.rows.0.len())?;
        Weights::new(weights)?;
        self.equalise(weights.len());
        self.rows.at_rest(weights.len()).2.fill(NO_PARENT);
        self.state.history = History::UNKNOWN;
        self.update::<false, F>(weights.iter().copied()).surely().map(drop)
    }

    /// Makes the particles from slot `from` up to `len`, and leaves `len` equal weights.
    #[inline]
    fn make(
        &mut self,
        from: usize,
        len: usize,
        rng: &mut (impl Rng + ?Sized),
        mut make: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let (.., mut parents) = self.rows.at_rest(len);
        let points = parents.get_mut(from..).surely().unwrap_or_default();
        points.iter_mut().zip(0..).for_each(|(slot, point)| *slot = point);
        let history = &mut self.state.history;
        for_each_point(history, false, rng, points, |point, noise| make(from + point, noise));
        points.fill(NO_PARENT);
        self.equalise(len);
    }

    /// Leaves `len` equal weights.
    #[inline(always)]
    fn equalise(&mut self, len: usize) {
        self.state.len = len as u32;
        let (mut neg_logs, mut weights, _) = self.rows.at_rest(len);
        neg_logs.fill(0);
        weights.fill(1f32.to_bits());
    }

    /// Orders, and may `resample`. The caller must then [`copy`](Offspring::copy) the parents, and
    /// [`advance`](Offspring::advance) every particle.
    ///
    /// `coordinates` gives one of the key's `axes`, of which there are at most 16, for every particle.
    #[inline(always)]
    pub fn predict<F: Scalar, C: Iterator<Item = F> + Clone>(
        &mut self,
        resample: bool,
        rng: &mut (impl Rng + ?Sized),
        axes: usize,
        coordinates: impl Fn(usize) -> C,
    ) -> Result<Offspring<'_>, Error> {
        let (len, words) = (self.state.started()?, &mut self.rows);
        let rows = if resample {
            words.view(len)
        } else {
            // The first row must keep the log-weights. The weights can be found again, so theirs is spare.
            let (_, spare, labels) = words.view::<NegLog, _, _>(len);
            (labels, Row::of(&mut [], 0), spare)
        };
        let cells = assign_cells(axes, coordinates, rows);
        Ok(Offspring::choose(self.state, self.rows.0, resample, cells, rng.next_u32()))
    }

    /// Whether the effective sample size is under `threshold` × N, or N is to change.
    #[inline]
    pub fn needs_resampling(&mut self, threshold: f32) -> Result<bool, Error> {
        let len = self.state.started()?;
        if threshold.to_bits() > 1f32.to_bits() && threshold.to_bits() << 1 != 0 {
            return Err(Error::BadThreshold);
        }
        let sums = moments(self.rows.at_rest(len).1);
        let is_low = in_default_mode(|| ess::<f32>(sums) < threshold * len as f32);
        Ok(is_low || len != self.state.next_count(self.rows.0.len()))
    }

    /// Weighs the particles by likelihoods, one for each, or by their `LOGS`.
    #[inline]
    pub fn update<const LOGS: bool, F: Likelihood>(
        &mut self,
        values: impl Iterator<Item = F>,
    ) -> Result<Update<F>, Error> {
        let (old, new, _) = self.rows.view::<NegLog, NegLog, Parent>(self.state.started()?);
        let peak = if LOGS { from_logs(values, old, new) } else { from_plain(values, old, new) };
        self.conclude(peak)
    }

    /// Takes the negative logs that an update left in the row of weights, unless it was refused.
    #[inline(never)]
    fn conclude<F: Likelihood>(&mut self, peak: Result<F, Error>) -> Result<Update<F>, Error> {
        let len = self.state.count();
        let peak = peak.inspect_err(|_| restore_weights(&mut self.rows, len))?;
        let (old, new, _) = self.rows.view::<NegLog, NegLog, Parent>(len);
        let least = multiply(old, new);
        exponentiate(self.rows.view::<NegLog, NegLog, Parent>(len).1);
        let sums = moments(self.rows.at_rest(len).1);
        let log_total = ln(sums.0, -SUM_FRACTION);
        let log_largest = replace(&mut self.state.log_largest, -log_total as i32);
        self.state.history.weigh();
        Ok(in_default_mode(|| Update {
            ess: ess(sums),
            log_evidence: peak + from_fixed(i64::from(log_largest) + log_total - i64::from(least)),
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
            (0..DIMENSIONS).for_each(|_| _ = rng.next_u32());
            return Ok(());
        }
        let (mut counts, weights, mut parents) = self.rows.view::<Count, Weight, Parent>(len);
        let (counts, kept) = (&mut *counts, len - count);
        if let Ok(weights) = Weights::<f32>::new(bytemuck::must_cast_slice(&weights)).surely() {
            self.state.rescale(ln(weights.total, weights.grid.unit().exponent) - ln(len as u64, 0));
            weights.offspring(Scheme::Systematic, kept, &mut FnRng(|| word), counts).surely().ok();
        }
        for_each_move(counts, kept, |parent, slot| {
            copy(&mut parents, parent, slot);
            place(slot, Origin::Parent(parent));
        });
        self.make(kept, len, rng, |slot, noise| place(slot, Origin::Fresh(noise)));
        self.state.history.leave_start();
        Ok(())
    }
}

/// The effective sample size, from [`moments`]. It rounds, so it needs the default mode.
#[inline(always)]
fn ess<F: Scalar>((total, squares): (u64, u64)) -> F {
    let (total, unit) = (F::from_integer(total), F::from(1.0 / (1u64 << SUM_FRACTION) as f32));
    let ess = total / F::from_integer(squares) * total * unit;
    if ess.bits() < F::from(1.0).bits() { F::from(1.0) } else { ess }
}

/// Where [`Cloud::inject`] wants a particle to come from.
#[derive(Debug)]
pub enum Origin<'a, 'n> {
    /// A copy of the particle in this slot.
    Parent(usize),
    /// A new particle, made from this noise.
    Fresh(&'a mut Noise<'n>),
}
