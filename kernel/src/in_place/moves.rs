//! The moves that resample in place, and where each particle came from.
//! Survivors keep their slots, so no parent is overwritten before its turn.

use core::hint::black_box;

use crate::arch::vectorised;
use crate::base::{Error, Index, MAX_DRAWS, Surely, check_capacity, check_length, check_width};

/// Leaves `counts[i]` copies of particle i, in O(N) time and with no second buffer.
///
/// Survivors keep their slots. Their extra copies, in ascending order of parent, fill the other
/// slots in ascending order. The moves depend on the counts alone, so for parallel arrays call
/// this once for each.
///
/// # Errors
///
/// [`LengthMismatch`](Error::LengthMismatch) unless both the number of counts and their sum are
/// the number of particles.
///
/// ```
/// let (mut names, mut sizes) = (['a', 'b', 'c'], [1.0, 2.0, 3.0]);
/// let counts = [0u16, 1, 2];
/// resir::copy_in_place(&counts, &mut names)?;
/// resir::copy_in_place(&counts, &mut sizes)?;
/// assert_eq!((names, sizes), (['c', 'b', 'c'], [3.0, 2.0, 3.0]));
/// # Ok::<(), resir::Error>(())
/// ```
pub fn copy_in_place<I: Index, P: Clone>(counts: &[I], particles: &mut [P]) -> Result<(), Error> {
    check_length(counts.len(), particles.len())?;
    check_length(sum(counts), particles.len())?;
    copy_all(counts, particles);
    Ok(())
}

/// [`copy_in_place`] for counts of any sum: leaves `counts[i]` copies of
/// particle i at the start of `particles`, and returns them.
///
/// The old particles are the first `counts.len()`. To grow, pass a longer slice.
///
/// # Errors
///
/// [`OverCapacity`](Error::OverCapacity) unless the slice holds both the old particles and the
/// new.
///
/// ```
/// let mut particles = ['a', 'b', 'c', 'd'];
/// assert_eq!(resir::resize_in_place(&[0u16, 0, 1, 1], &mut particles)?, ['c', 'd']);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn resize_in_place<'a, I: Index, P: Clone>(
    counts: &[I],
    particles: &'a mut [P],
) -> Result<&'a mut [P], Error> {
    let len = sum(counts);
    check_capacity(len.max(counts.len()), particles.len())?;
    for_each_move(counts, len, |parent, slot| copy(particles, parent, slot));
    Ok(particles.get_mut(..len).surely().unwrap_or_default())
}

/// Writes the parent of the particle that [`copy_in_place`],
/// [`resize_in_place`] or [`filter_step`](crate::filter_step) left in each slot, given the same
/// counts. A smoother needs these, and not [`counts_to_ancestors`](crate::counts_to_ancestors),
/// which sorts them.
///
/// # Errors
///
/// [`LengthMismatch`](Error::LengthMismatch) unless the counts sum to the number of parents;
/// [`IndexTooNarrow`](Error::IndexTooNarrow) if `A` cannot hold the last index.
///
/// ```
/// let mut parents = [0u16; 3];
/// resir::parents_in_place(&[0u16, 1, 2], &mut parents)?;
/// assert_eq!(parents, [2, 1, 2]);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn parents_in_place<C: Index, A: Index>(counts: &[C], parents: &mut [A]) -> Result<(), Error> {
    check_length(sum(counts), parents.len())?;
    check_width::<A>(counts.len().saturating_sub(1))?;
    parents.iter_mut().enumerate().for_each(|(slot, parent)| *parent = A::narrow(slot));
    for_each_move(counts, parents.len(), |parent, slot| {
        if let Some(slot) = parents.get_mut(slot).surely() {
            *slot = A::narrow(parent);
        }
    });
    Ok(())
}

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
fn one_by_one<I: Index>(counts: &[I], len: usize, mut copy: impl FnMut(usize, usize)) {
    let mut next = 0;
    // With an index, the compiler drops the test of `parent` where `len` is the counts' length.
    #[allow(clippy::needless_range_loop)]
    for parent in 0..counts.len() {
        let (mut left, kept) = (counts[parent].widen(), usize::from(parent < len));
        // One loop for both searches, which the compiler would otherwise unroll at a loss.
        while left > kept && next < len {
            if counts.get(next).is_none_or(|count| count.widen() == 0) {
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
    vectorised!(move |_| {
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
    })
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
