//! Distance along a Hilbert curve, by the method of Skilling, "Programming the Hilbert curve"
//! (2004).
//!
//! A cell packs its coordinates, with the first highest.

use crate::base::{MAX_AXES, Surely};

/// How many cells are converted together, so that a large processor's loops are vectorised.
const fn lanes(most: usize) -> usize {
    if cfg!(target_pointer_width = "64") { most } else { 1 }
}

/// Replaces cells of up to 16 bits by their distances.
#[inline(always)]
pub(crate) fn short_distances(cells: &mut [u32], dimensions: u32, bits: u32) {
    let (mut storage, mut codes) = ([[0; lanes(128)]; MAX_AXES], [0; lanes(128)]);
    let axes = storage.get_mut(..dimensions as usize).surely().unwrap_or_default();
    for batch in cells.chunks_mut(codes.len()) {
        codes.iter_mut().zip(&*batch).for_each(|(code, &cell)| *code = cell as u16);
        for (below, axis) in (1..).zip(axes.iter_mut().rev()) {
            let factor = 1u16.wrapping_shl(16u32.wrapping_sub(below * bits));
            *axis = codes.map(|cell| cell.wrapping_mul(factor));
        }
        descend(&mut codes, axes, bits);
        batch.iter_mut().zip(&codes).for_each(|(cell, &code)| *cell = code.into());
    }
}

/// Replaces cells of up to 64 bits, with zeros above them, by their distances.
#[inline(always)]
pub(crate) fn distances(cells: &mut [u64], dimensions: u32, bits: u32) {
    let (mut storage, mut codes) = ([[0; lanes(64)]; MAX_AXES], [0; lanes(64)]);
    let axes = storage.get_mut(..dimensions as usize).surely().unwrap_or_default();
    for batch in cells.chunks_mut(codes.len()) {
        for axis in axes.iter_mut().rev() {
            for (coordinate, cell) in axis.iter_mut().zip(batch.iter_mut()) {
                (*coordinate, *cell) = ((*cell << (16 - bits)) as u16, *cell >> bits);
            }
        }
        let mut left = bits;
        while left > 0 {
            let levels = 16u32.checked_div(dimensions).surely().map_or(left, |most| most.min(left));
            descend(&mut codes, axes, levels);
            // The parity goes on from the bits above.
            let width = levels * dimensions;
            for (cell, &code) in batch.iter_mut().zip(&codes) {
                *cell = (*cell << width | u64::from(code))
                    ^ (*cell & 1).wrapping_neg() & ((1 << width) - 1);
            }
            left -= levels;
        }
    }
}

/// Finds the digits of a distance for so many `levels`. Each takes the axes' top bits, and reorients
/// the rest to the sub-cube that they pick.
#[inline(always)]
fn descend<const L: usize>(codes: &mut [u16; L], axes: &mut [[u16; L]], levels: u32) {
    let Some((first, others)) = axes.split_first_mut().surely() else { return };
    *codes = [0; L];
    for _ in 0..levels {
        mirror(codes, first);
        others.iter_mut().for_each(|axis| turn(codes, first, axis));
    }
    // They are Gray codes: a bit of the distance is the parity of those down to it.
    for code in codes {
        *code = [1, 2, 4, 8].iter().fold(*code, |gray, shift| gray ^ gray >> shift);
    }
}

// These are functions so that the compiler knows their lanes apart, and vectorises them.

/// Takes the first axis's bit into the code. If it is set, the axis is mirrored below it.
#[inline]
fn mirror<const L: usize>(codes: &mut [u16; L], first: &mut [u16; L]) {
    for i in 0..L {
        codes[i] = codes[i] << 1 | first[i] >> 15;
        first[i] = first[i] << 1 ^ (first[i] as i16 >> 15) as u16;
    }
}

/// Takes another axis's bit into the code. If it is set, the first axis is mirrored. If not, the
/// two trade places.
#[inline]
fn turn<const L: usize>(codes: &mut [u16; L], first: &mut [u16; L], axis: &mut [u16; L]) {
    for i in 0..L {
        let (set, below) = ((axis[i] as i16 >> 15) as u16, axis[i] << 1);
        let trade = (first[i] ^ below) & !set;
        codes[i] = codes[i] << 1 | axis[i] >> 15;
        (first[i], axis[i]) = (first[i] ^ (set | trade), below ^ trade);
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;

    /// The oracle's curve is the same.
    #[test]
    fn the_curve_visits_every_cell_once_in_unit_steps() {
        for (axes, bits) in [(2, 1), (2, 7), (3, 6), (4, 4), (5, 3), (8, 2), (16, 1)] {
            let mut found: std::vec::Vec<u64> = (0..1 << (axes * bits)).collect();
            let mut path = found.clone();
            distances(&mut found, axes, bits);
            path.sort_by_key(|&cell| found[cell as usize]);
            for (distance, pair) in (0..).zip(path.windows(2)) {
                let along = |i: usize, axis| pair[i] >> (axis * bits) & ((1 << bits) - 1);
                let step: u64 = (0..axes).map(|axis| along(0, axis).abs_diff(along(1, axis))).sum();
                assert_eq!((found[pair[0] as usize], step), (distance, 1));
            }
        }
    }
}
