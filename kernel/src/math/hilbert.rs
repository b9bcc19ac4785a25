//! Distance along a Hilbert curve, by the method of Skilling, "Programming the Hilbert curve"
//! (2004).
//!
//! A cell packs its coordinates, with the first highest. Cells are converted together, one in each
//! of `L` lanes, so that a caller can have the loops vectorised.

use crate::base::hint::Surely;
use crate::base::limits::MAX_AXES;

/// Replaces cells of up to 16 bits by their distances. `axes` is scratch, with a row for each.
#[inline(always)]
pub(crate) fn short_distances<const L: usize>(
    cells: &mut [u16; L],
    bits: u32,
    axes: &mut [[u16; L]],
) {
    for (below, axis) in (1..).zip(axes.iter_mut().rev()) {
        lift(cells, 1u16.wrapping_shl(16u32.wrapping_sub(below * bits)), axis);
    }
    *cells = [0; L];
    (0..bits).for_each(|_| descend(cells, axes));
    for code in cells {
        *code = [1, 2, 4, 8].iter().fold(*code, |gray, shift| gray ^ gray >> shift);
    }
}

/// Replaces cells of up to 64 bits by their distances.
#[inline(always)]
pub(crate) fn distances(mut cells: &mut [u64], dimensions: u32, bits: u32) {
    const L: usize = if cfg!(target_pointer_width = "64") { 16 } else { 1 };
    let mut storage = [[0; L]; MAX_AXES];
    let axes = storage.get_mut(..dimensions as usize).surely().unwrap_or_default();
    while let Some(batch @ [_, ..]) = cells.split_off_mut(..L.min(cells.len())) {
        for axis in axes.iter_mut().rev() {
            for (coordinate, cell) in axis.iter_mut().zip(batch.iter_mut()) {
                (*coordinate, *cell) = ((*cell << (16 - bits)) as u16, *cell >> bits);
            }
        }
        let mut codes = [0u64; L];
        for _ in 0..bits {
            let mut digits = [0; L];
            descend(&mut digits, axes);
            for (code, digit) in codes.iter_mut().zip(digits) {
                *code = *code << dimensions | u64::from(digit);
            }
        }
        for (cell, code) in batch.iter_mut().zip(codes) {
            *cell = [1, 2, 4, 8, 16, 32].iter().fold(code, |gray, shift| gray ^ gray >> shift);
        }
    }
}

/// Shifts each axis's top bit into the codes, and reorients the rest to the sub-cube that they pick.
#[inline(always)]
fn descend<const L: usize>(codes: &mut [u16; L], axes: &mut [[u16; L]]) {
    let Some((first, others)) = axes.split_first_mut().surely() else { return };
    mirror(codes, first);
    others.iter_mut().for_each(|axis| turn(codes, first, axis));
}

// These are functions so that the compiler knows their lanes apart, and vectorises them.

#[inline]
fn lift<const L: usize>(packed: &[u16; L], factor: u16, axis: &mut [u16; L]) {
    for i in 0..L {
        axis[i] = packed[i].wrapping_mul(factor);
    }
}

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

/// The distance of a cell with two axes of 16 bits, four levels at a time.
#[inline(always)]
pub(crate) fn plane_distance(cell: u64) -> u64 {
    let (mut step, mut distance) = (0, 0);
    for level in [12, 8, 4, 0] {
        let nibbles = cell >> (12 + level) & 0xf0 | cell >> level & 0xf;
        step = STEPS[(step & 0x300 | nibbles) as usize].into();
        distance = distance << 8 | step & 0xff;
    }
    distance
}

/// In the plane, all the turns so far amount to two bits: whether the axes have traded places, and
/// whether both are mirrored. This maps those bits, above four of each axis, to the same two
/// bits four levels down, above eight of the distance.
static STEPS: [u16; 1024] = {
    let (mut steps, mut at) = ([0; 1024], 0);
    while at < steps.len() {
        let (mut traded, mut mirrored, mut distance, mut level) = (at >> 9, at >> 8 & 1, 0, 4);
        while level > 0 {
            level -= 1;
            let (x, y) = (at >> (4 + level) & 1 ^ mirrored, at >> level & 1 ^ mirrored);
            let (x, y) = if traded == 1 { (y, x) } else { (x, y) };
            distance = distance << 2 | x << 1 | x ^ y;
            if y == 0 {
                (traded, mirrored) = (traded ^ 1, mirrored ^ x);
            }
        }
        steps[at] = (traded << 9 | mirrored << 8 | distance) as u16;
        at += 1;
    }
    steps
};

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;

    /// The oracle's curve is the same, and holds the other routines to it.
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
