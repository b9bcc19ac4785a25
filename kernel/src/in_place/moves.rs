//! The moves that resample in place, on indices.
//!
//! Survivors keep their slots. Their extra copies, in ascending order of parent, fill the vacant
//! slots in ascending order. So no parent is overwritten before its turn.

use core::hint::select_unpredictable;

use crate::base::hint::Surely;
use crate::base::index::Index;
use crate::base::limits::MAX_DRAWS;

/// How many offspring there are in all.
#[inline]
pub(crate) fn sum<I: Index>(counts: &[I]) -> usize {
    // Up to this many counts of `u16` or `u32` cannot overflow, so their sum vectorises.
    let safe = usize::MAX / I::LARGEST;
    if counts.len() <= safe {
        return counts.iter().map(|count| count.widen()).sum();
    }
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
    if cfg!(target_pointer_width = "64")
        && (32..=MAX_DRAWS).contains(&len)
        && counts.len() <= MAX_DRAWS
    {
        in_batches(counts, len, copy);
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

/// For a processor that predicts branches: lists parents and slots with no branch on a count.
///
/// Each list takes its input several at a time, because a load that follows a store may have to
/// wait until the store's address is known.
#[inline(never)]
fn in_batches<I: Index>(counts: &[I], len: usize, mut copy: impl FnMut(usize, usize)) {
    let mut slots = [0; BATCH];
    let (mut next, mut listed, mut slot, mut parent) = (0, 0, 0, 0);
    loop {
        let mut marks = [0; BATCH];
        mark_parents(counts, len, &mut next, &mut listed, &mut marks);
        let batch = listed.min(BATCH);
        if batch == 0 {
            return;
        }
        list_vacancies(counts, &mut slot, batch, &mut slots);
        listed -= batch;
        let mut make = |mark: u32, slot: u32| {
            parent = select_unpredictable(mark == 0, parent, mark);
            copy(parent as usize, slot as usize);
        };
        let ((marks, last_marks), (slots, last_slots)) =
            (marks[..batch].as_chunks(), slots[..batch].as_chunks());
        for (&[a, b, c, d], &[e, f, g, h]) in marks.iter().zip(slots) {
            make(a, e);
            make(b, f);
            make(c, g);
            make(d, h);
        }
        last_marks.iter().zip(last_slots).for_each(|(&mark, &slot)| make(mark, slot));
    }
}

/// From parent `next` on, each marks where its extra copies start, until a batch is `listed`. If
/// it has none, a later parent overwrites its mark.
#[inline(always)]
fn mark_parents<I: Index>(
    counts: &[I],
    len: usize,
    next: &mut usize,
    listed: &mut usize,
    marks: &mut [u32; BATCH],
) {
    for eight in counts.get(*next..len.min(counts.len())).unwrap_or_default().as_chunks::<8>().0 {
        let mut end = *listed;
        let starts = eight.map(|count| {
            let start = end;
            end += count.widen().saturating_sub(1);
            start
        });
        if end >= BATCH {
            break;
        }
        for (i, start) in starts.into_iter().enumerate() {
            marks[start % BATCH] = (*next + i) as u32;
        }
        (*next, *listed) = (*next + 8, end);
    }
    while let (Some(mark), Some(count)) = (marks.get_mut(*listed), counts.get(*next)) {
        *mark = *next as u32;
        *listed += count.widen().saturating_sub(usize::from(*next < len));
        *next += 1;
    }
}

/// Lists the next `wanted` vacant slots, from `slot` on.
#[inline(always)]
fn list_vacancies<I: Index>(
    counts: &[I],
    slot: &mut usize,
    wanted: usize,
    slots: &mut [u32; BATCH],
) {
    let mut found = 0;
    for &eight in counts.get(*slot..).unwrap_or_default().as_chunks::<8>().0 {
        if found + 8 > wanted {
            break;
        }
        for count in eight {
            slots[found % BATCH] = *slot as u32;
            (found, *slot) = (found + usize::from(count.widen() == 0), *slot + 1);
        }
    }
    while found < wanted {
        slots[found % BATCH] = *slot as u32;
        (found, *slot) = (found + usize::from(is_vacant(counts, *slot)), *slot + 1);
    }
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
            let counts: Vec<u16> = (0..parents).map(|_| count() as u16).collect();
            let len = sum(&counts);
            let extras = (0..counts.len()).flat_map(|parent| {
                (usize::from(parent < len)..counts[parent].into()).map(move |_| parent)
            });
            let expected: Vec<_> =
                extras.zip((0..len).filter(|&i| is_vacant(&counts, i))).collect();
            let (mut serial, mut batched) = (Vec::new(), Vec::new());
            one_by_one(&counts, len, |parent, slot| serial.push((parent, slot)));
            in_batches(&counts, len, |parent, slot| batched.push((parent, slot)));
            assert!(serial == expected && batched == expected, "round {round}");
        }
    }
}
