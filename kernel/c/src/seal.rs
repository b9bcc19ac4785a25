//! Tells a filter that was moved from one that was copied and left behind.
//!
//! Copies of a `resir_filter` share its words. So each call that changes the filter leaves a new
//! seal in both the struct and the words, and any other copy no longer matches. The words have no
//! room of their own for it, so the seal stands in for the first particle's parent: its low bits
//! are that parent plus one, which is at most the capacity, and the rest count the changes.

use crate::buffer::Buffer;

/// No seal has this bit.
pub const BUSY: u32 = 1 << 31;

/// The first word of the row of parents.
#[inline(always)]
pub fn place(words: &Buffer<[u32; 3]>, capacity: usize) -> *mut u32 {
    words.start().cast::<u32>().wrapping_add(2 * capacity)
}

/// The lowest bit of the count.
#[inline(always)]
fn unit(capacity: usize) -> u32 {
    (capacity as u32 + 1).next_power_of_two()
}

/// The parent that a seal stands in for.
#[inline(always)]
pub fn parent(seal: u32, capacity: usize) -> u32 {
    (seal & (unit(capacity) - 1)).wrapping_sub(1)
}

/// The seal after `old`, for the filter at `address`. The count's step is odd, so it takes every
/// value before it repeats. It follows the address, so two copies that start afresh differ too.
#[inline(always)]
pub fn next(old: u32, parent: u32, capacity: usize, address: usize) -> u32 {
    let (unit, step) = (unit(capacity), (address / 2) as u32 | 1);
    let count = old.wrapping_add(step.wrapping_mul(unit)) & unit.wrapping_neg();
    count & !BUSY | parent.wrapping_add(1)
}
