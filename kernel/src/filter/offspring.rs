//! A prediction's offspring: choosing them, giving each a slot, and moving them.

use core::mem::replace;

use rand_core::Rng;

use super::noise::{Noise, for_each_point, scramble_points};
use super::order::{rank, split_order};
use super::oversample::{offspring_weight, oversample};
use super::resample::systematic;
use super::rows::{Count, Label, NegLog, Parent, Rows, Scratch, Weight};
use super::state::State;
use super::weights::restore_weights;
use crate::arch::vectorised;
use crate::base::Surely;
use crate::in_place::moves::for_each_move;

/// The offspring that a prediction has chosen. The filter is not whole until they have moved.
#[must_use]
pub struct Offspring<'a> {
    state: &'a mut State,
    /// Labels, counts and parents. With no resampling, the labels are in the last row instead.
    rows: Rows<'a>,
    resampled: bool,
    /// The slots that have a parent or an offspring.
    slots: usize,
    /// The random word that was the offset of the probes. It also seeds any scrambling.
    word: u32,
}

impl<'a> Offspring<'a> {
    /// From particles that are labelled with this many `cells`. Unless it is to `resample`, each is
    /// its own only offspring.
    #[inline(always)]
    pub(super) fn choose(
        state: &'a mut State,
        words: &'a mut [[u32; 3]],
        resample: bool,
        cells: usize,
        word: u32,
    ) -> Self {
        let len = state.count();
        if resample {
            by_resampling(state, Rows(words), cells, word);
        } else {
            one_each(state, Rows(words), cells, word);
        }
        Self { slots: len.max(state.count()), state, rows: Rows(words), resampled: resample, word }
    }

    /// Calls `copy` on a parent and a slot for each copy to be made. No such slot holds a parent.
    /// After resampling, this must run once.
    #[inline(always)]
    pub fn copy(&mut self, mut copy: impl FnMut(usize, usize)) {
        if !self.resampled {
            return;
        }
        let (mut labels, counts, mut parents) = self.rows.view::<Label, Count, Parent>(self.slots);
        let (next, mut copies) = (self.state.count(), 0);
        // As slices that the closure owns, the rows stay in registers.
        let (points, parents, made) = (&mut *labels, &mut *parents, &mut copies);
        for_each_move(&counts, next, move |parent, slot| {
            // A parent hands its points to its copies in turn, and is left with the last.
            if let Ok([from, to]) = points.get_disjoint_mut([parent, slot]).surely()
                && let Some(own) = parents.get_mut(slot).surely()
            {
                (*to, *own) = (replace(from, from.wrapping_add(1)), parent as u32);
            }
            copy(parent, slot);
            *made += 1;
        });
        // Copies shift their neighbours along the order, which decorrelates this noise from earlier
        // noise with the same multipliers. A weak reading leaves too few copies for that.
        if self.state.history.has_used_every_multiplier() && 16 * copies < next {
            scramble_points(labels.first(next), self.word);
        }
    }

    /// Calls `advance` on each slot in turn, with its noise.
    #[inline(always)]
    pub fn advance(
        mut self,
        rng: &mut (impl Rng + ?Sized),
        advance: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let len = self.state.count();
        let (first, _, mut last) = self.rows.view::<Label, Count, Label>(len);
        let labels = if self.resampled { &first } else { &last };
        for_each_point(&mut self.state.history, true, rng, labels, advance);
        if self.resampled {
            return weigh_offspring(self.rows, len);
        }
        last.iter_mut().zip(0..).for_each(|(parent, slot)| *parent = slot);
        restore_weights(&mut self.rows, len);
    }
}

/// Gives each particle the point of its place in the order.
#[inline]
fn one_each(state: &mut State, mut rows: Rows, cells: usize, word: u32) {
    let (_, mut starts, mut labels) = rows.view::<NegLog, Scratch, Label>(state.count());
    let cells = split_order(&mut labels, cells, state.history);
    rank(&mut labels, starts.first(cells));
    scramble_points(labels, word);
}

/// Gives each particle its count, and the point of its first offspring. Each is its own parent so far.
#[inline(never)]
fn by_resampling(state: &mut State, mut rows: Rows, cells: usize, word: u32) {
    let (len, next, ordered) = (state.count(), state.next_count(rows.0.len()), cells > 1);
    let (mut labels, mut weights, mut starts) = rows.view::<Label, Weight, Scratch>(len);
    let cells = split_order(&mut labels, cells, state.history);
    if ordered {
        oversample(&mut labels, &mut weights);
    }
    state.rescale(vectorised!(|_| systematic(labels, weights, starts.first(cells), next, word)));
    state.len = next as u32;

    let (_, mut counts, mut parents) = rows.view::<Label, Count, Parent>(next);
    counts.iter_mut().skip(len).for_each(|count| *count = 0);
    vectorised!(|_| parents.iter_mut().zip(0..).for_each(|(parent, slot)| *parent = slot));
}

/// Undoes the oversampling: gives each offspring its negative log-weight and its weight.
#[inline(never)]
fn weigh_offspring(mut rows: Rows, len: usize) {
    let (mut labels, mut weights, _) = rows.view::<Label, Weight, Parent>(len);
    vectorised!(move |_| for (label, weight) in labels.iter_mut().zip(&mut *weights) {
        (*label, *weight) = offspring_weight(*label);
    });
}
