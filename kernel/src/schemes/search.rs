//! Probes in any order, each found by searching a stored CDF.

use core::hint::select_unpredictable;

use rand_core::Rng;

use super::offsets::Shared;
use super::{Scheme, blocks};
use crate::Index;
use crate::arch::{Backend, WINDOW};
use crate::masses::{Masses, place};
use crate::sink::{Ancestors, Sink};
use crate::sums::Sums;

/// Searches that advance together, so that their loads overlap.
const BATCH: usize = 32;
/// With more sums than this, which is 256 KiB of them, windows are prefetched.
const CACHED: usize = 1 << 15;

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
        let parents = search(sums, guide.table(slots), words);
        let slots = slots.get_mut(range).unwrap_or_default();
        slots
            .iter_mut()
            .zip(&parents)
            .for_each(|(slot, &parent)| *slot = I::narrow(parent as usize));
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
        return scheme.scatter(n, rng, |_, &[word]| sink.insert(sums.lookup(word)));
    }
    scheme.scatter(n, rng, |range, words| {
        let parents = search::<u32>(sums, &[], words);
        parents.into_iter().take(range.len()).for_each(|parent| sink.insert(parent as usize));
    });
}

/// Looks up a batch of words, with the help of a guide table unless that is empty.
#[inline(never)]
fn search<I: Index>(sums: &Sums<'_>, guide: &[I], words: &[u32; BATCH]) -> [u32; BATCH] {
    sums.backend().run(
        #[inline(always)]
        |backend| search_on(backend, sums, guide, words),
    )
}

#[inline(always)]
fn search_on<I: Index>(
    backend: Backend,
    sums: &Sums<'_>,
    guide: &[I],
    words: &[u32; BATCH],
) -> [u32; BATCH] {
    let (total, sums) = (sums.total(), sums.sums);
    let bucket = |word: u32| place(word, guide.len() as u64) as usize;
    let (mut starts, mut probes) = ([0; BATCH], [0; BATCH]);
    for ((start, probe), &word) in starts.iter_mut().zip(&mut probes).zip(words) {
        *start = guide.get(bucket(word)).map_or(0, |parent| parent.widen());
        *probe = place(word, total);
    }

    // Bisect a generous guess at a bucket's width until one window covers it.
    let mut width = sums.len().min((4 * sums.len()).checked_div(guide.len()).unwrap_or(usize::MAX));
    while width > WINDOW {
        let half = width / 2;
        let lasts = sums.get(half - 1..).unwrap_or_default();
        for (start, &probe) in starts.iter_mut().zip(&probes) {
            if let Some(&last) = lasts.get(*start) {
                *start = select_unpredictable(last <= probe, *start + half, *start);
            }
        }
        width -= half;
    }

    let Some(last_start) = sums.len().checked_sub(WINDOW) else { return [0; BATCH] };
    let window = |start: usize| sums.get(start..).and_then(|sums| sums.first_chunk());
    if sums.len() > CACHED {
        starts
            .iter()
            .filter_map(|&start| window(start))
            .for_each(|window| backend.prefetch(window));
    }
    let mut parents = [0; BATCH];
    for (i, parent) in parents.iter_mut().enumerate() {
        let start = starts[i].min(last_start);
        let passed = window(start).map_or(0, |window| backend.count_up_to(window, probes[i]));
        *parent = (start + passed) as u32;
        if passed == WINDOW {
            // The bucket is wider than the guess.
            let end = guide.get(bucket(words[i]) + 1).map_or(sums.len(), |parent| parent.widen());
            let rest = sums.get(start + WINDOW..end).unwrap_or_default();
            *parent += rest.partition_point(|&sum| sum <= probes[i]) as u32;
        }
    }
    parents
}

/// A guide table: the parents of evenly spaced words, which bracket those of all other words.
///
/// It needs no memory of its own. It lives in the last slots of the output, and halves whenever
/// the ancestors are about to reach it.
struct Guide {
    /// A power of two, or zero.
    len: usize,
}

impl Guide {
    fn build<I: Index>(sums: &Sums<'_>, slots: &mut [I]) -> Self {
        // Building reads every sum, which few probes would not repay.
        if slots.len() < (4 * BATCH).max(sums.len() / 8) {
            return Self { len: 0 };
        }
        let guide =
            Self { len: 1 << (slots.len() / 4).min(sums.len()).checked_ilog2().unwrap_or(0) };
        if let Ok(table) = Ancestors::new(sums.len(), guide.table(slots)) {
            blocks::stratify(sums, &mut Shared(0), table);
        }
        guide
    }

    #[inline]
    fn table<'a, I>(&self, slots: &'a mut [I]) -> &'a mut [I] {
        slots.get_mut(slots.len().saturating_sub(self.len)..).unwrap_or_default()
    }

    /// Shrinks the table until it is clear of the slots before `end`.
    #[inline]
    fn vacate<I: Index>(&mut self, slots: &mut [I], end: usize) {
        while self.len > 0 && end + self.len > slots.len() {
            let table = core::cell::Cell::from_mut(self.table(slots)).as_slice_of_cells();
            for (entry, [even, _]) in table.iter().rev().zip(table.as_chunks().0.iter().rev()) {
                entry.set(even.get());
            }
            self.len /= 2;
        }
    }
}
