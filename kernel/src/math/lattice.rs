//! A rank-1 lattice, and the hashes that scramble it.
//!
//! In each dimension, point k is `k * multiplier + shift` on a circle, folded in half. With a random
//! shift, each point on its own is uniform, and its dimensions independent. The multipliers are far
//! from every simple fraction, so any run of neighbours covers the circle evenly. The fold joins the
//! circle's ends, which a quantile function would otherwise tear apart.

/// The dimensions that have a multiplier of their own.
pub(crate) const DIMENSIONS: usize = 16;

/// Fractions of `2^32`. They were found by a search among numbers whose continued fractions have
/// small terms, for the least variance from 32 to 16,384 points: alone, in pairs and in threes,
/// neighbours counting most.
pub(crate) const MULTIPLIERS: [u32; DIMENSIONS] = [
    0x6fbd0dff, 0x5b119181, 0x3bdb693b, 0xd0b7900d, 0x4dc13049, 0x5c4b1d65, 0x69c6b5a7, 0x45221235,
    0x39bbe8e9, 0x4c38ae7b, 0x7080ff2b, 0x5f319d75, 0x4a8bbc3d, 0x8d1b8af1, 0x37421d03, 0x43f46e4b,
];

/// A point's word in one dimension.
#[inline(always)]
pub(crate) fn fold(point: u32, [multiplier, shift]: [u32; 2]) -> u32 {
    let place = point.wrapping_mul(multiplier).wrapping_add(shift);
    place << 1 ^ (place as i32 >> 31) as u32
}

/// Flips each bit of a point's number by a hash of the bits above it. That takes aligned runs of
/// points to aligned runs, which are still spread evenly.
#[cfg_attr(target_pointer_width = "64", inline(always))]
#[cfg_attr(not(target_pointer_width = "64"), inline(never))]
pub(crate) fn scramble(point: u32, mut key: u32) -> u32 {
    let mut bits = point.reverse_bits();
    for _ in 0..3 {
        key = mix(key.wrapping_add(1));
        // Sums and even multiples carry only upwards.
        bits = bits.wrapping_add(key.rotate_left(16));
        bits ^= bits.wrapping_mul(key << 1);
    }
    bits.reverse_bits()
}

/// A bijection in which every bit depends on every other: the finaliser of MurmurHash3.
#[inline]
pub(crate) fn mix(word: u32) -> u32 {
    let word = (word ^ word >> 16).wrapping_mul(0x85eb_ca6b);
    let word = (word ^ word >> 13).wrapping_mul(0xc2b2_ae35);
    word ^ word >> 16
}
