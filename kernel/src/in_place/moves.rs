//! The moves that resample in place, on indices.
//!
//! Survivors keep their slots. Their extra copies, in ascending order of parent, fill the vacant
//! slots in ascending order. So no parent is overwritten before its turn.

use core::hint::black_box;

use crate::base::hint::Surely;
use crate::base::index::Index;
use crate::base::limits::MAX_DRAWS;

/// How many offspring there are in all.
#[inline]
pub(crate) fn sum<I: Index>(counts: &[I]) -> usize {
    counts.iter().fold(0, |sum, count| sum.saturating_add(count.widen()))
}

/// Copies one item over another.
#[inline(always)]
pub(crate) fn copy<P: Clone>(items: &mut [P], from: usize, to: usize) {
    if let Ok([from, to]) = items.get_disjoint_mut([from, to]).surely() {
        to.clone_from(from);
    }
}

/// Makes the moves for counts that are as many as the particles, and sum to that.
#[inline(never)]
pub(crate) fn copy_all<I: Index, P: Clone>(counts: &[I], particles: &mut [P]) {
    if let Some(particles) = particles.get_mut(..counts.len()).surely() {
        for_each_move(counts, counts.len(), move |parent, slot| copy(particles, parent, slot));
    }
}

/// Calls `copy(parent, slot)` for each move, given `len`, the [`sum`] of the counts. A parent
/// past the first `len` slots has no slot to keep, and a slot past the counts is vacant.
#[inline(always)]
pub(crate) fn for_each_move<I: Index>(counts: &[I], len: usize, copy: impl FnMut(usize, usize)) {
    if cfg!(target_pointer_width = "64") && len == counts.len() && (32..=MAX_DRAWS).contains(&len) {
        in_batches(counts, copy);
    } else {
        one_by_one(counts, len, copy);
    }
}

#[inline(always)]
fn is_vacant<I: Index>(counts: &[I], slot: usize) -> bool {
    counts.get(slot).is_none_or(|count| count.widen() == 0)
}

#[inline(always)]
fn one_by_one<I: Index>(counts: &[I], len: usize, mut copy: impl FnMut(usize, usize)) {
    let mut next = 0;
    // With an index, the compiler drops the test of `parent` where `len` is the counts' length.
    #[allow(clippy::needless_range_loop)]
    for parent in 0..counts.len() {
        let (mut left, kept) = (counts[parent].widen(), usize::from(parent < len));
        // One loop for both searches, which the compiler would otherwise unroll at a loss.
        while left > kept && next < len {
            if is_vacant(counts, next) {
                copy(parent, next);
                left -= 1;
            }
            next += 1;
        }
    }
}

/// Moves that are listed at a time.
const BATCH: usize = 256;

/// For a processor that predicts branches, with none on a count. Each parent marks where its extra
/// copies start, and a running maximum fills the gaps.
#[inline(never)]
fn in_batches<I: Index>(counts: &[I], mut copy: impl FnMut(usize, usize)) -> Option<()> {
    let (mut parents, mut slots) =
        (find(counts, |count| count > 1), find(counts, |count| count == 0));
    let (mut marks, mut listed, mut parent) = ([0; BATCH], 0, 0);
    loop {
        while let Some(mark) = marks.get_mut(listed)
            && let Some(next) = parents()
        {
            *mark = next as u32;
            listed += counts.get(next).surely()?.widen() - 1;
        }
        // Marks that are left from earlier batches are lower.
        for &mark in &marks[..listed.min(BATCH)] {
            parent = mark.max(parent);
            copy(parent as usize, slots().surely()?);
        }
        listed = listed.checked_sub(BATCH)?;
    }
}

/// Yields the index of each count that is `wanted`, from a mask for each 64.
#[inline(always)]
fn find<I: Index>(counts: &[I], wanted: impl Fn(usize) -> bool) -> impl FnMut() -> Option<usize> {
    let (mut start, mut mask) = (0usize.wrapping_sub(64), 0u64);
    move || {
        while mask == 0 {
            start = start.wrapping_add(64);
            mask = mask_of(counts.get(start..)?, &wanted);
        }
        let index = start + mask.trailing_zeros() as usize;
        mask &= mask - 1;
        Some(index)
    }
}

#[inline(always)]
fn mask_of<I: Index>(counts: &[I], wanted: impl Fn(usize) -> bool) -> u64 {
    let Some(counts) = counts.first_chunk::<64>() else {
        return counts.iter().rfold(0, |mask, count| mask << 1 | u64::from(wanted(count.widen())));
    };
    let mut flags = [0; 64];
    flags.iter_mut().zip(counts).for_each(|(flag, count)| *flag = wanted(count.widen()).into());
    // Hidden, so that they are found in vectors. A product gathers eight into its top byte.
    let eights = black_box(&flags).as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
    eights.rfold(0, |mask, eight| mask << 8 | eight.wrapping_mul(0x0102_0408_1020_4080) >> 56)
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec::Vec;

    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn both_routes_make_the_moves_of_the_rule() {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        for round in 0..600 {
            let (parents, most) = (1 + rng.next_u32() % 1500, [2, 3, 4, 40, 700][round % 5]);
            let mut count = || if rng.next_u32() % most < 3 { rng.next_u32() % most } else { 0 };
            let mut counts: Vec<u16> = (0..parents).map(|_| count() as u16).collect();
            if round % 2 == 0 {
                let (len, parents) = (sum(&counts), counts.len());
                counts[0] += parents.saturating_sub(len) as u16;
                counts.resize(len.max(parents), 0);
            }
            let len = sum(&counts);
            let extras = (0..counts.len()).flat_map(|parent| {
                (usize::from(parent < len)..counts[parent].into()).map(move |_| parent)
            });
            let expected: Vec<_> =
                extras.zip((0..len).filter(|&i| is_vacant(&counts, i))).collect();
            let (mut serial, mut batched) = (Vec::new(), Vec::new());
            one_by_one(&counts, len, |parent, slot| serial.push((parent, slot)));
            for_each_move(&counts, len, |parent, slot| batched.push((parent, slot)));
            assert!(serial == expected && batched == expected, "round {round}");
        }
    }
}
