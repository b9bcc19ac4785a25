//! Probes in any order, each found by searching a stored CDF.

use core::hint::select_unpredictable;

use rand_core::Rng;

use super::offsets::Shared;
use super::{Scheme, stratify};
use crate::Index;
use crate::masses::{Masses, place};
use crate::sink::{Ancestors, Sink};
use crate::sums::Sums;

/// Searches that advance together, so that their loads overlap.
const BATCH: usize = 32;

pub(crate) fn ancestors<I: Index>(
    scheme: Scheme,
    sums: &Sums<'_>,
    rng: &mut (impl Rng + ?Sized),
    slots: &mut [I],
) {
    if !sums.backend().uses_blocks() {
        return scheme.scatter(slots.len(), rng, |range, &[word]| {
            if let Some(slot) = slots.get_mut(range.start) {
                *slot = I::narrow(sums.lookup(word));
            }
        });
    }
    let mut guide = Guide::build(sums, slots);
    scheme.scatter(slots.len(), rng, |range, words| {
        guide.vacate(slots, range.end);
        let (starts, width) = guide.windows(slots, sums.len(), words);
        let parents = search(sums, words, starts, width);
        for (slot, parent) in slots.get_mut(range).unwrap_or_default().iter_mut().zip(parents) {
            *slot = I::narrow(parent);
        }
    });
}

pub(crate) fn counts(
    scheme: Scheme,
    sums: &Sums<'_>,
    rng: &mut (impl Rng + ?Sized),
    mut sink: impl Sink,
) {
    sink.begin();
    let n = sink.draws() as usize;
    if !sums.backend().uses_blocks() {
        return scheme.scatter(n, rng, |_, &[word]| sink.push(sums.lookup(word)));
    }
    scheme.scatter(n, rng, |range, words| {
        let parents = search(sums, words, [0; BATCH], sums.len());
        parents.into_iter().take(range.len()).for_each(|parent| sink.push(parent));
    });
}

/// Looks up words whose parents are each among the `width` from its start, without branching.
#[inline]
fn search(
    sums: &Sums<'_>,
    words: &[u32; BATCH],
    mut starts: [usize; BATCH],
    mut width: usize,
) -> [usize; BATCH] {
    let probes = words.map(|word| place(word, sums.total()));
    while width > 1 {
        let half = width / 2;
        let lasts = sums.sums.get(half - 1..).unwrap_or_default();
        for (start, &probe) in starts.iter_mut().zip(&probes) {
            if let Some(&last) = lasts.get(*start) {
                *start = select_unpredictable(last <= probe, *start + half, *start);
            }
        }
        width -= half;
    }
    starts
}

/// A guide table: the parents of `2^bits` evenly spaced words, which bracket all the others.
///
/// It needs no memory of its own. It lives in the last slots of the output, and halves whenever
/// the ancestors are about to reach it.
struct Guide {
    /// Zero for no table.
    bits: u32,
}

impl Guide {
    fn build<I: Index>(sums: &Sums<'_>, slots: &mut [I]) -> Self {
        // Building reads every sum, which few probes would not repay.
        if slots.len() < (4 * BATCH).max(sums.len() / 4) {
            return Self { bits: 0 };
        }
        let guide = Self { bits: (slots.len() / 4).min(sums.len()).checked_ilog2().unwrap_or(0) };
        if let Ok(table) = Ancestors::new(sums.len(), guide.table(slots)) {
            stratify(sums, Shared(0), table);
        }
        guide
    }

    #[inline]
    fn table<'a, I>(&self, slots: &'a mut [I]) -> &'a mut [I] {
        slots.get_mut(slots.len().saturating_sub(1 << self.bits)..).unwrap_or_default()
    }

    /// Shrinks the table until it is clear of the slots before `end`.
    #[inline]
    fn vacate<I: Index>(&mut self, slots: &mut [I], end: usize) {
        while self.bits > 0 && end + (1 << self.bits) > slots.len() {
            let table = self.table(slots);
            let half = table.len() / 2;
            for i in (0..half).rev() {
                if let (Some(&parent), Some(entry)) =
                    (table.get(2 * i).copied().as_ref(), table.get_mut(half + i))
                {
                    *entry = parent;
                }
            }
            self.bits -= 1;
        }
    }

    /// For each word, the start of a window that holds its parent; and a width that suits all.
    #[inline]
    fn windows<I: Index>(
        &self,
        slots: &mut [I],
        parents: usize,
        words: &[u32; BATCH],
    ) -> ([usize; BATCH], usize) {
        if self.bits == 0 {
            return ([0; BATCH], parents);
        }
        let table = self.table(slots);
        let entry = |i: usize| table.get(i).map_or(parents - 1, |parent| parent.widen());
        let mut widest = 0;
        let starts = words.map(|word| {
            let i = (word >> (32 - self.bits)) as usize;
            widest = widest.max(entry(i + 1) - entry(i));
            entry(i)
        });
        (starts, widest + 1)
    }
}
