//! Plain twins of the AVX2 routines. `Backend` documents them.

mod exp;
mod intake;

use core::hint::select_unpredictable;

use super::shape::{FRACTION, RUN, SPAN, WINDOW};
use crate::base::Index;
use crate::math::exp::exp_neg_f32_bits;
pub(super) use intake::{estimate, masses, moments};

#[inline]
pub(super) fn exp_neg(distances: &mut [u32; RUN]) {
    distances.iter_mut().for_each(|distance| *distance = exp_neg_f32_bits(*distance));
}

#[inline]
pub(super) fn carry_marks<I: Index>(
    marks: [u8; RUN],
    floor: u8,
    first: u32,
    slots: &mut [I; RUN],
) -> u8 {
    let mut max = u32::from(floor);
    for (slot, mark) in slots.iter_mut().zip(marks) {
        max = select_unpredictable(mark == 0, max, mark.into());
        *slot = I::narrow((first + max) as usize);
    }
    max as u8
}

#[inline]
pub(super) fn count_up_to(sums: &[u64; WINDOW], probe: u64) -> usize {
    // Two four-way steps: half the dependent loads of a binary search.
    let passed = |i: usize| usize::from(sums[i] <= probe);
    let start = 4 * (passed(3) + passed(7) + passed(11));
    start + passed(start) + passed(start + 1) + passed(start + 2) + passed(start + 3)
}

#[inline]
pub(super) fn select<I: Index>(words: &[I], shift: u32, top: u32) -> u32 {
    let selected = |word: &I| (word.widen() as u32).wrapping_shr(shift) == top;
    words.iter().take(RUN).rfold(0, |mask, word| mask << 1 | u32::from(selected(word)))
}

#[inline]
pub(super) fn gather(ring: &[u32; SPAN + RUN], first: u32, positions: &[u32], words: &mut [u32]) {
    for (word, position) in words.iter_mut().zip(positions) {
        *word = ring[(position.wrapping_add(first << FRACTION) >> FRACTION) as usize];
    }
}
