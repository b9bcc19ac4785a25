//! A prediction's offspring: choosing them, giving each a slot, and moving them.
//!
//! No step branches on the data, and the three rows of words are all the scratch there is.

use core::cell::Cell;

use rand_core::Rng;

use super::boost::{boost, inherit};
use super::noise::{Noise, deal, stir};
use super::state::{State, first};
use super::{entry, strata};
use crate::arch::Backend;
use crate::base::hint::Surely;

/// The offspring that a prediction has chosen. The filter is not whole until they have moved.
#[derive(Debug)]
#[must_use]
pub struct Offspring<'a> {
    phase: &'a mut u32,
    /// Each slot's entry, in the row of depths.
    entries: &'a mut [u32],
    /// The row of weights and the row of parents. Their first `copies` words are the slots that
    /// need a copy, and their parents.
    slots: &'a mut [u32],
    parents: &'a mut [u32],
    copies: usize,
}

impl<'a> Offspring<'a> {
    /// Resamples, with `word` as the offset. The row of depths holds the particles' cells, of which
    /// there are `cells`. Only ordered particles are boosted.
    #[inline(never)]
    pub(super) fn choose(
        state: &'a mut State,
        [entries, weights, parents]: [&'a mut [u32]; 3],
        cells: usize,
        word: u32,
    ) -> Self {
        let (len, next) = (state.count(), state.next_count(entries.len()));
        let (old, counts) = (first(entries, len), first(weights, len));
        if cells > 1 {
            boost_all(old, counts);
        }
        let starts = first(parents, cells);
        state.gain(Backend::detect().run(
            #[inline(always)]
            |_| strata::resample(old, counts, starts, next, word),
        ));
        state.len = next as u32;

        let (counts, parents) = (first(weights, len.max(next)), first(parents, next));
        counts.get_mut(len..).surely().unwrap_or_default().fill(0);
        let copies = list_copies(counts, parents);
        let slots = first(weights, next);
        // A parent hands its points to its copies in turn, and is left with the last.
        let mut latest = 0;
        for (parent, &slot) in first(parents, copies).iter_mut().zip(&*slots) {
            latest = latest.max(*parent);
            *parent = latest;
            if let Ok([from, to]) =
                entries.get_disjoint_mut([latest as usize, slot as usize]).surely()
            {
                (*to, *from) = (*from, from.wrapping_add(1));
            }
        }
        let entries = first(entries, next);
        stir(state.phase, copies, word, entries);
        Self { phase: &mut state.phase, entries, slots, parents, copies }
    }

    /// A parent and a slot for each copy to be made. No such slot holds a parent.
    #[inline(always)]
    pub fn copies(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.parents.iter().zip(&*self.slots).take(self.copies);
        pairs.map(|(&parent, &slot)| (parent as usize, slot as usize))
    }

    /// Calls `advance` on each slot in turn, with its noise.
    #[inline(always)]
    pub fn advance(
        self,
        rng: &mut (impl Rng + ?Sized),
        advance: impl FnMut(usize, &mut Noise<'_>),
    ) {
        deal(self.phase, true, rng, self.entries, advance);
        self.finish();
    }

    /// Gives the three rows back their own meanings.
    #[inline(never)]
    fn finish(self) {
        let Self { entries, slots, parents, copies, .. } = self;
        Backend::detect().run(
            #[inline(always)]
            move |_| {
                for (slot, entry) in entries.iter_mut().enumerate() {
                    *entry = entry::renumber(*entry, slot as u32);
                }
                for (&parent, &slot) in first(parents, copies).iter().zip(&*slots) {
                    if let Some(entry) = entries.get_mut(slot as usize).surely() {
                        *entry = entry::renumber(*entry, parent);
                    }
                }
                for ((entry, weight), parent) in entries.iter_mut().zip(slots).zip(parents) {
                    *parent = entry::number(*entry) as u32;
                    (*entry, *weight) = inherit(entry::boost(*entry));
                }
            },
        );
    }
}

/// Boosts each weight, and makes its cell an entry.
#[inline(always)]
fn boost_all(cells: &mut [u32], weights: &mut [u32]) {
    Backend::detect().run(
        #[inline(always)]
        |_| {
            for (cell, weight) in cells.iter_mut().zip(weights) {
                let (boost, boosted) = boost(*weight);
                (*cell, *weight) = (entry::new(boost, *cell), boosted);
            }
        },
    );
}

/// Replaces the counts by a list of the vacant slots, and returns how many there are. There is a
/// mark for each slot that is still in use. Each parent that needs copies is marked at the first of
/// them, so a running maximum of the marks lists the parents.
#[inline(always)]
fn list_copies(counts: &mut [u32], marks: &mut [u32]) -> usize {
    let (counts, mut vacant, mut copies) = (Cell::from_mut(counts).as_slice_of_cells(), 0, 0);
    marks.fill(0);
    let (in_use, dropped) = counts.split_at_checked(marks.len()).surely().unwrap_or_default();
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
