//! Plain twins of the AVX2 routines.

use super::{BLOCK, RUN, Ratio};

#[inline]
pub(super) fn positions(
    masses: &[u64; BLOCK],
    ratio: Ratio,
    start: u32,
    positions: &mut [u32; BLOCK],
) {
    let mut sum = 0;
    for (position, mass) in positions.iter_mut().zip(masses) {
        sum += mass.wrapping_shl(ratio.shift) >> 32;
        *position = start + (sum + ((sum * u64::from(ratio.fraction)) >> 32)) as u32;
    }
}

#[inline]
pub(super) fn running_max(mut marks: [u8; RUN], mut floor: u8) -> [u8; RUN] {
    for mark in &mut marks {
        floor = floor.max(*mark);
        *mark = floor;
    }
    marks
}
