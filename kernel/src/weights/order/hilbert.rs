//! Distance along a Hilbert curve, by the method of Skilling, "Programming the Hilbert curve"
//! (2004).

use super::key::MAX_AXES;
use crate::arch::Backend;
use crate::base::hint::Surely;

/// Cells converted together, one in each lane of a vector register where there is one.
const LANES: usize = if cfg!(target_pointer_width = "64") { 16 } else { 1 };

/// The resolution of an axis, for 2 to 16 axes: a distance has at most 64 bits.
pub(super) fn bits_per_axis(dimensions: u32) -> u32 {
    64u32.checked_div(dimensions).surely().map_or(0, |bits| bits.min(16))
}

/// Replaces each cell, which packs its coordinates with the first highest, by its distance.
/// Not inlined, so that its storage is off the stack during the sorts.
#[inline(never)]
pub(super) fn cells_to_distances(backend: Backend, cells: &mut [u64], dimensions: u32, bits: u32) {
    if cfg!(target_pointer_width = "64") && (dimensions, bits) == (2, 16) {
        return cells.iter_mut().for_each(|cell| *cell = by_table(*cell));
    }
    backend.run(
        #[inline(always)]
        move |_| by_level(cells, dimensions, bits),
    );
}

#[inline(always)]
fn by_level(mut cells: &mut [u64], dimensions: u32, bits: u32) {
    let mut storage = [[0u16; LANES]; MAX_AXES];
    let axes = storage.get_mut(..dimensions as usize).surely().unwrap_or_default();
    while let Some(batch @ [_, ..]) = cells.split_off_mut(..LANES.min(cells.len())) {
        for axis in axes.iter_mut().rev() {
            for (coordinate, cell) in axis.iter_mut().zip(batch.iter_mut()) {
                *coordinate = (*cell & ((1 << bits) - 1)) as u16;
                *cell >>= bits;
            }
        }
        // A level's bits, one from each axis, are final once the levels above have turned them.
        let mut codes = [0u64; LANES];
        for level in (0..bits).rev() {
            let mut digits = [0u16; LANES];
            for axis in axes.iter() {
                for (digit, coordinate) in digits.iter_mut().zip(axis) {
                    *digit = *digit << 1 | coordinate >> level & 1;
                }
            }
            for (code, digit) in codes.iter_mut().zip(digits) {
                *code = *code << dimensions | u64::from(digit);
            }
            turn(axes, level);
        }
        for (cell, code) in batch.iter_mut().zip(codes) {
            *cell = [1, 2, 4, 8, 16, 32].iter().fold(code, |gray, shift| gray ^ gray >> shift);
        }
    }
}

/// Reorients the bits below `level` to the sub-cube that this level picks: an axis whose bit is
/// set mirrors the first axis, and any other trades places with it.
#[inline(always)]
fn turn(axes: &mut [[u16; LANES]], level: u32) {
    let Some((first, others)) = axes.split_first_mut() else { return };
    let below = (1u16 << level) - 1;
    let mirrored = |coordinate: u16| (coordinate >> level & 1).wrapping_neg() & below;
    let mut head = *first;
    for head in &mut head {
        *head ^= mirrored(*head);
    }
    for axis in others {
        for (head, coordinate) in head.iter_mut().zip(axis) {
            let mirror = mirrored(*coordinate);
            let trade = (*head ^ *coordinate) & (below ^ mirror);
            *head ^= mirror | trade;
            *coordinate ^= trade;
        }
    }
    *first = head;
}

/// The distance of a cell with two axes of 16 bits, four levels at a time.
#[inline(always)]
fn by_table(cell: u64) -> u64 {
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

    #[test]
    fn the_curve_visits_every_cell_once_in_unit_steps() {
        for (dimensions, bits) in [(2, 1), (2, 7), (3, 5), (4, 4), (5, 3), (8, 2), (16, 1)] {
            let mut distances: std::vec::Vec<u64> = (0..1 << (dimensions * bits)).collect();
            by_level(&mut distances, dimensions, bits);
            let mut path = std::vec![None; distances.len()];
            for (cell, &distance) in distances.iter().enumerate() {
                assert_eq!(path[distance as usize].replace(cell), None);
            }
            for pair in path.windows(2) {
                let along =
                    |i: usize, axis: u32| pair[i].unwrap() >> (axis * bits) & ((1 << bits) - 1);
                let step: usize =
                    (0..dimensions).map(|axis| along(0, axis).abs_diff(along(1, axis))).sum();
                assert_eq!(step, 1);
            }
        }
    }

    #[test]
    fn the_table_follows_the_same_curve() {
        let cells = (0..1 << 18).map(|i: u64| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32);
        let mut distances: std::vec::Vec<u64> = cells.clone().collect();
        by_level(&mut distances, 2, 16);
        assert!(cells.map(by_table).eq(distances));
    }
}
