//! A prediction's offspring: choosing them, giving each a slot, and moving them.
//!
//! No step branches on the data.

use core::cell::Cell;

use rand_core::Rng;

use super::noise::{Noise, for_each_point, scramble_points};
use super::order::split;
use super::oversample::{offspring_weight, oversample};
use super::resample::resample;
use super::rows::{Count, Label, Parent, Row, Rows, Scratch, Vacancy, Weight, read};
use super::state::State;
use crate::arch::vectorised;
use crate::base::hint::Surely;

/// The offspring that a prediction has chosen. The filter is not whole until they have moved.
#[must_use]
pub struct Offspring<'a> {
    state: &'a mut State,
    /// Labels, vacancies and parents. The first `copies` of the last two say where to copy what.
    rows: Rows<'a>,
    copies: usize,
}

impl<'a> Offspring<'a> {
    /// Resamples particles that are labelled with this many `cells`. `word` is the offset.
    #[inline(always)]
    pub(super) fn choose(
        state: &'a mut State,
        words: &'a mut [[u32; 3]],
        cells: usize,
        word: u32,
    ) -> Self {
        let copies = choose(state, Rows(words), cells, word);
        Self { state, rows: Rows(words), copies }
    }

    /// A parent and a slot for each copy to be made. No such slot holds a parent.
    #[inline(always)]
    pub fn copies(&self) -> impl Iterator<Item = (usize, usize)> {
        let (slots, parents) =
            (read(self.rows.0, 1, self.copies), read(self.rows.0, 2, self.copies));
        parents.iter().zip(slots).map(|(&parent, &slot)| (parent as usize, slot as usize))
    }

    /// Calls `advance` on each slot in turn, with its noise.
    #[inline(always)]
    pub fn advance(
        mut self,
        rng: &mut (impl Rng + ?Sized),
        advance: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let (labels, ..) = self.rows.view::<Label, Vacancy, Parent>(self.state.count());
        for_each_point(&mut self.state.history, true, rng, &labels, advance);
        restore_rows(self.rows, self.state.count(), self.copies);
    }
}

/// Returns the number of copies.
#[inline(never)]
fn choose(state: &mut State, mut rows: Rows, mut cells: usize, word: u32) -> usize {
    let (len, next, ordered) = (state.count(), state.next_count(rows.0.len()), cells > 1);
    let (mut labels, mut weights, mut starts) = rows.view::<Label, Weight, Scratch>(len);
    if let Some(seed) = state.history.split_seed(ordered) {
        cells = split(&mut labels, cells, seed);
    }
    if ordered {
        oversample(&mut labels, &mut weights);
    }
    state.rescale(vectorised!(|_| resample(labels, weights, starts.first(cells), next, word)));
    state.len = next as u32;

    let (mut labels, mut counts, mut parents) = rows.view::<Label, Count, Parent>(len.max(next));
    counts.iter_mut().skip(len).for_each(|count| *count = 0);
    let copies = list_copies(&mut counts, parents.first(next));
    // A parent hands its points to its copies in turn, and is left with the last.
    let (shared, mut latest) = (Cell::from_mut(&mut *labels).as_slice_of_cells(), 0);
    for (parent, &slot) in parents.iter_mut().zip(&*counts).take(copies) {
        latest = latest.max(*parent);
        *parent = latest;
        if let Some((from, to)) =
            shared.get(latest as usize).zip(shared.get(slot as usize)).surely()
        {
            to.set(from.replace(from.get().wrapping_add(1)));
        }
    }
    // Resampling parts this noise from earlier noise with the same steps, by moving particles
    // along the order. With no reading, or a weak one, it makes too few copies for that.
    if state.history.has_used_every_step() && 16 * copies < next {
        scramble_points(labels.first(next), word);
    }
    copies
}

/// Gives the three rows back their own meanings.
#[inline(never)]
fn restore_rows(mut rows: Rows, len: usize, copies: usize) {
    vectorised!(move |_| {
        let (mut labels, slots, parents) = rows.view::<Label, Vacancy, Parent>(len);
        labels.iter_mut().zip(0..).for_each(|(label, slot)| Label::renumber(label, slot));
        for (&parent, &slot) in parents.iter().zip(&*slots).take(copies) {
            if let Some(label) = labels.get_mut(slot as usize).surely() {
                Label::renumber(label, parent);
            }
        }
        let (mut labels, mut weights, mut parents) = rows.view::<Label, Weight, Parent>(len);
        for ((label, weight), parent) in labels.iter_mut().zip(&mut *weights).zip(&mut *parents) {
            *parent = Label::number(*label) as u32;
            (*label, *weight) = offspring_weight(*label);
        }
    });
}

/// Replaces the counts by a list of the vacant slots, and returns how many there are. There is a
/// mark for each slot that is still in use. Each parent that needs copies is marked at the first of
/// them, so a running maximum of the marks lists the parents.
#[inline(always)]
fn list_copies(counts: &mut Row<Count>, mut marks: Row<Parent>) -> usize {
    let (counts, mut vacant, mut copies) =
        (Cell::from_mut(&mut **counts).as_slice_of_cells(), 0, 0);
    marks.fill(0);
    let (in_use, dropped) = counts.split_at(marks.len().min(counts.len()));
    let mut mark = |slot: usize, needed: u32| {
        if let Some(mark) = marks.get_mut(copies) {
            *mark = slot as u32;
        }
        copies += needed as usize;
    };
    for (slot, count) in in_use.iter().map(Cell::get).enumerate() {
        if let Some(last) = in_use.get(vacant).surely() {
            last.set(slot as u32);
        }
        vacant += usize::from(count == 0);
        mark(slot, count.saturating_sub(1));
    }
    (in_use.len()..).zip(dropped).for_each(|(slot, count)| mark(slot, count.get()));
    copies
}
