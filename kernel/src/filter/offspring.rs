//! A prediction's offspring: choosing them, giving each a slot, and moving them.
//!
//! No step branches on the data.

use core::cell::Cell;

use rand_core::Rng;

use super::noise::{Noise, for_each_point, scramble_points};
use super::order::{rank, split};
use super::oversample::{offspring_weight, oversample};
use super::resample::resample;
use super::rows::{Count, Label, NegLog, Parent, Row, Rows, Scratch, Vacancy, Weight, read};
use super::state::State;
use super::weights::restore_weights;
use crate::arch::vectorised;
use crate::base::hint::Surely;

/// The offspring that a prediction has chosen. The filter is not whole until they have moved.
#[must_use]
pub struct Offspring<'a> {
    state: &'a mut State,
    /// Labels, vacancies and parents. The first `copies` of the last two say where to copy what.
    rows: Rows<'a>,
    /// With no resampling there are none, and the labels are in the last row.
    copies: Option<usize>,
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
        let choose = if resample { by_resampling } else { one_each };
        let copies = choose(state, Rows(words), cells, word);
        Self { state, rows: Rows(words), copies: resample.then_some(copies) }
    }

    /// A parent and a slot for each copy to be made. No such slot holds a parent.
    #[inline(always)]
    pub fn copies(&self) -> impl Iterator<Item = (usize, usize)> {
        let copies = self.copies.unwrap_or(0);
        let (slots, parents) = (read(self.rows.0, 1, copies), read(self.rows.0, 2, copies));
        parents.iter().zip(slots).map(|(&parent, &slot)| (parent as usize, slot as usize))
    }

    /// Calls `advance` on each slot in turn, with its noise.
    #[inline(always)]
    pub fn advance(
        mut self,
        rng: &mut (impl Rng + ?Sized),
        advance: impl FnMut(usize, &mut Noise<'_>),
    ) {
        let len = self.state.count();
        let (first, _, mut last) = self.rows.view::<Label, Vacancy, Label>(len);
        let labels = if self.copies.is_some() { &first } else { &last };
        for_each_point(&mut self.state.history, true, rng, labels, advance);
        if let Some(copies) = self.copies {
            return restore_rows(self.rows, len, copies);
        }
        last.iter_mut().zip(0..).for_each(|(parent, slot)| *parent = slot);
        restore_weights(&mut self.rows, len);
    }
}

/// Gives each particle the point of its place in the order. That takes no copies.
#[inline]
fn one_each(state: &mut State, mut rows: Rows, cells: usize, word: u32) -> usize {
    let (_, mut starts, mut labels) = rows.view::<NegLog, Scratch, Label>(state.count());
    let cells = split(&mut labels, cells, state.history);
    rank(&mut labels, starts.first(cells));
    scramble_points(labels, word);
    0
}

/// Returns the number of copies.
#[inline(never)]
fn by_resampling(state: &mut State, mut rows: Rows, cells: usize, word: u32) -> usize {
    let (len, next, ordered) = (state.count(), state.next_count(rows.0.len()), cells > 1);
    let (mut labels, mut weights, mut starts) = rows.view::<Label, Weight, Scratch>(len);
    let cells = split(&mut labels, cells, state.history);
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
