//! Distance along a Hilbert curve, by the method of Skilling, "Programming the Hilbert curve"
//! (2004).
//!
//! A cell packs its coordinates, with the first highest.

use core::ops::{BitOr, BitXor, Shl, Shr};

use crate::base::hint::Surely;
use crate::base::limits::MAX_AXES;

/// Cells that are converted together, so that a large processor's loops are vectorised.
const L: usize = if cfg!(target_pointer_width = "64") { 128 } else { 1 };

/// Replaces cells by their distances. They are `u32`s of which 16 bits count, or else `u64`s.
#[inline(always)]
pub(crate) fn distances<W>(cells: &mut [W], dimensions: u32, bits: u32)
where
    W: Copy + From<u16> + Into<u64> + BitOr<Output = W> + BitXor<Output = W>,
    W: Shl<u32, Output = W> + Shr<u32, Output = W>,
{
    let (mut storage, is_long) = ([[0; L]; MAX_AXES], size_of::<W>() > 4);
    let axes = storage.get_mut(..dimensions as usize).surely().unwrap_or_default();
    for batch in cells.chunks_mut(L) {
        for (below, axis) in (0..).zip(axes.iter_mut().rev()) {
            for (coordinate, &cell) in axis.iter_mut().zip(&*batch) {
                *coordinate = ((cell >> (below * bits)).into() as u16).wrapping_shl(16 - bits);
            }
        }
        let mut done = 0;
        while done < bits {
            // As many levels as fit a lane.
            let most = if is_long { 16u32.checked_div(dimensions).unwrap_or(1) } else { bits };
            let (levels, mut codes) = (most.min(bits - done), [0; L]);
            (0..levels).for_each(|_| descend(&mut codes, axes));
            for (cell, &code) in batch.iter_mut().zip(&codes) {
                *cell = if done == 0 {
                    code.into()
                } else {
                    *cell << (levels * dimensions) | code.into()
                };
            }
            done += levels;
        }
        let shifts = if is_long { &[1, 2, 4, 8, 16, 32][..] } else { &[1, 2, 4, 8] };
        for cell in batch {
            *cell = shifts.iter().fold(*cell, |gray, &shift| gray ^ gray >> shift);
        }
    }
}

/// Shifts each axis's top bit into the codes, and reorients the rest to the sub-cube that they pick.
#[inline(always)]
fn descend(codes: &mut [u16; L], axes: &mut [[u16; L]]) {
    let Some((first, others)) = axes.split_first_mut().surely() else { return };
    mirror(codes, first);
    others.iter_mut().for_each(|axis| turn(codes, first, axis));
}

// These are functions so that the compiler knows their lanes apart, and vectorises them.

/// Takes the first axis's bit into the code. If it is set, the axis is mirrored below it.
#[inline]
fn mirror(codes: &mut [u16; L], first: &mut [u16; L]) {
    for i in 0..L {
        codes[i] = codes[i] << 1 | first[i] >> 15;
        first[i] = first[i] << 1 ^ (first[i] as i16 >> 15) as u16;
    }
}

/// Takes another axis's bit into the code. If it is set, the first axis is mirrored. If not, the
/// two trade places.
#[inline]
fn turn(codes: &mut [u16; L], first: &mut [u16; L], axis: &mut [u16; L]) {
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
        for (axes, bits) in [(2, 1), (2, 7), (3, 5), (4, 4), (5, 3), (8, 2), (16, 1)] {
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
