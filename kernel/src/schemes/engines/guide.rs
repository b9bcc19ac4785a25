//! Many lookups in one CDF: a table on a word's top bits, then a comparison of a window of sums.

use core::hint::select_unpredictable;

use super::strata::divide;
use crate::arch::{Backend, WINDOW, vectorised};
use crate::base::{Surely, cold_path};
use crate::schemes::masses::{Masses, place};
use crate::schemes::sums::Sums;

/// Searches that advance together, so that their loads overlap.
pub(super) const BATCH: usize = 64;

/// The words whose top `bits` bits are `number`.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub(super) number: u32,
    pub(super) bits: u32,
}

impl Part {
    pub(super) const ALL: Self = Self { number: 0, bits: 0 };

    pub(super) fn lowest(self) -> u32 {
        self.number.unbounded_shl(32 - self.bits)
    }
}

pub(super) struct Guide<'a> {
    sums: &'a Sums<'a>,
    /// For each bucket of words, an index at or before their parents.
    starts: &'a [u32],
    /// The top bits that all its words share.
    bits: u32,
    /// How many sums from such an index are searched without a branch.
    reach: usize,
}

impl Guide<'_> {
    /// Calls `work` with a guide for about `n` lookups in a part. The table is on the stack.
    #[inline(always)]
    pub(super) fn with(sums: &Sums<'_>, part: Part, n: usize, work: &mut dyn FnMut(&Guide<'_>)) {
        // Clearing a long table would cost a small pool dear.
        match n.min(sums.sums.len() / 2).next_power_of_two() {
            buckets @ ..=512 => Self::build::<512>(sums, part, buckets, work),
            buckets => Self::build::<4096>(sums, part, buckets, work),
        }
    }

    #[inline(never)]
    fn build<const MOST: usize>(
        sums: &Sums<'_>,
        part: Part,
        buckets: usize,
        work: &mut dyn FnMut(&Guide<'_>),
    ) {
        let mut table = [0; MOST];
        let starts = &mut table[..buckets.clamp(1, MOST)];
        let [first, last] =
            [0, u32::MAX >> part.bits].map(|rest| sums.lookup(part.lowest() | rest));
        let mean = (last - first) / starts.len();
        // Only every `stride`-th sum is entered: a window covers the gap, and building is quicker.
        let stride = (mean / 16).max(1) * 4;
        // Buckets for each unit of mass, rounded up so that a later bucket's probes are past a sum.
        let scale = divide((starts.len() as u128) << (64 + part.bits), sums.total()) as u64 + 1;
        let earlier = part.number as usize * starts.len();
        let passed = sums.sums.get(..last).surely().unwrap_or_default();
        // Windows start on a 32-byte boundary, so that no load straddles two cache lines.
        let mut start = first + stride;
        start += (passed.as_ptr().addr() / 8 + start).wrapping_neg() % 4;
        while let Some(&sum) = passed.get(start - 1) {
            let bucket = ((u128::from(sum) * u128::from(scale)) >> 64) as usize;
            if let Some(later) = starts.get_mut((bucket + 1).wrapping_sub(earlier)) {
                *later = start as u32;
            }
            start += stride;
        }
        let (mut before, mut widest) = (first as u32, 0);
        for start in starts.iter_mut() {
            *start = before.max(*start);
            widest = widest.max(*start - core::mem::replace(&mut before, *start));
        }
        // A few wide buckets are left to `gallop`, so that they do not slow every search.
        let reach =
            (widest as usize + stride).next_power_of_two().min((2 * mean).next_power_of_two());
        work(&Guide { sums, starts, bits: part.bits, reach });
    }

    /// Replaces each word by its parent.
    #[inline(never)]
    pub(super) fn look_up(&self, words: &mut [u32; BATCH]) {
        vectorised!(self.sums.backend, |backend| self.look_up_on(backend, words));
    }

    #[inline(always)]
    fn look_up_on(&self, backend: Backend, words: &mut [u32; BATCH]) {
        let (total, sums, starts) = (self.sums.total(), self.sums.sums, self.starts);
        if sums.get(WINDOW - 1).surely().is_none() {
            return;
        }
        let bits = self.bits;
        let start = |word: u32| {
            let bucket = (u64::from(word.wrapping_shl(bits)) * starts.len() as u64) >> 32;
            starts.get(bucket as usize).surely().map_or(0, |&start| start as usize)
        };
        if self.reach <= WINDOW {
            for word in words {
                *word = finish(backend, sums, start(*word), place(*word, total));
            }
            return;
        }

        let mut searches = [(0, 0); BATCH];
        for (search, &word) in searches.iter_mut().zip(&*words) {
            *search = (start(word), place(word, total));
        }
        let mut width = self.reach;
        while width > WINDOW {
            let half = width / 2;
            let lasts = sums.get(half - 1..).unwrap_or_default();
            for (start, probe) in &mut searches {
                if let Some(last) = lasts.get(*start) {
                    *start = select_unpredictable(*last <= *probe, *start + half, *start);
                }
            }
            width -= half;
        }
        for (word, &(start, probe)) in words.iter_mut().zip(&searches) {
            *word = finish(backend, sums, start, probe);
        }
    }
}

/// The parent of a probe, which is at or soon after `start`. There must be a window of sums.
#[inline(always)]
fn finish(backend: Backend, sums: &[u64], start: usize, probe: u64) -> u32 {
    let start = start.min(sums.len() - WINDOW);
    let Some(window) = sums[start..].first_chunk().surely() else { return 0 };
    let mut passed = backend.count_up_to(window, probe);
    if passed == WINDOW {
        cold_path();
        passed += gallop(&sums[start + WINDOW..], probe);
    }
    (start + passed) as u32
}

/// How many of the ascending `sums` are at most `probe`, in time that grows with the answer's log.
#[inline(never)]
fn gallop(sums: &[u64], probe: u64) -> usize {
    let mut end = WINDOW;
    while sums.get(end).is_some_and(|&sum| sum <= probe) {
        end *= 4;
    }
    sums.get(..end).unwrap_or(sums).partition_point(|&sum| sum <= probe)
}
