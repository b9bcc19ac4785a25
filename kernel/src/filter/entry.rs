//! A particle's word during a prediction: its boost, over a number that changes meaning.
//!
//! The number is first its cell, then its point of noise, and last its parent.

use crate::base::limits::MAX_WEIGHTS;

const NUMBER_BITS: u32 = MAX_WEIGHTS.ilog2();
const NUMBER: u32 = (1 << NUMBER_BITS) - 1;

#[inline(always)]
pub(super) fn new(boost: u32, number: u32) -> u32 {
    boost << NUMBER_BITS | number
}

#[inline(always)]
pub(super) fn boost(entry: u32) -> u32 {
    entry >> NUMBER_BITS
}

#[inline(always)]
pub(super) fn number(entry: u32) -> usize {
    (entry & NUMBER) as usize
}

#[inline(always)]
pub(super) fn renumber(entry: u32, number: u32) -> u32 {
    entry & !NUMBER | number & NUMBER
}
