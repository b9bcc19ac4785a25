//! Ordering in O(N): each key's cell along a Hilbert curve.

use super::ruler::Ruler;
use crate::arch::Backend;
use crate::base::hint::Surely;

/// The most coordinates in a key.
pub const MAX_AXES: usize = 16;
/// The bits of a distance along the curve.
const BITS: u32 = 16;
/// Particles taken together, so that a large processor's loops are vectorised.
const LANES: usize = if cfg!(target_pointer_width = "64") { 128 } else { 1 };

type Lanes = [u16; LANES];

/// Writes each particle's cell, and returns how many cells there are: one for each particle, up to
/// `2^16`. `coordinates` writes one axis of the keys, as the bits of `f32`s. The three slices are
/// equally long.
#[inline(always)]
pub(super) fn assign(
    axes: usize,
    mut coordinates: impl FnMut(usize, &mut [u32]),
    weights: &[u32],
    cells: &mut [u32],
    spare: &mut [u32],
) -> usize {
    if axes == 0 {
        cells.fill(0);
        return 1;
    }
    let (bits, count) = (bits_per_axis(axes as u32, cells.len()), cells.len().min(1 << BITS));
    for axis in 0..axes {
        coordinates(axis, spare);
        append(Ruler::fit(spare, weights), spare, bits, cells);
    }
    Backend::detect().run(
        #[inline(always)]
        |_| along_curve(axes, bits, count as u32, cells),
    );
    count
}

/// Enough that the curve has a step for each particle, if that fits.
#[inline]
fn bits_per_axis(axes: u32, len: usize) -> u32 {
    let mut bits = 1;
    while axes * (bits + 1) <= BITS && len.saturating_sub(1).unbounded_shr(axes * bits) > 0 {
        bits += 1;
    }
    bits
}

/// Shifts the top bits of each coordinate into its cell.
#[inline(never)]
fn append(ruler: Ruler, coordinates: &[u32], bits: u32, cells: &mut [u32]) {
    Backend::detect().run(
        #[inline(always)]
        move |_| {
            for (cell, &coordinate) in cells.iter_mut().zip(coordinates) {
                *cell =
                    cell.wrapping_shl(bits) | ruler.measure(coordinate).wrapping_shr(BITS - bits);
            }
        },
    );
}

/// Replaces packed coordinates by the cell that holds their distance along the curve.
#[inline(always)]
fn along_curve(axes: usize, bits: u32, count: u32, cells: &mut [u32]) {
    let (mut storage, mut lanes) = ([[0; LANES]; MAX_AXES], [0; LANES]);
    let storage = storage.get_mut(..axes).surely().unwrap_or_default();
    for batch in cells.chunks_mut(LANES) {
        lanes.iter_mut().zip(&*batch).for_each(|(lane, &cell)| *lane = cell as u16);
        if axes > 1 {
            to_distances(bits, &mut lanes, storage);
        }
        // Only the low bits of a packed word are this call's.
        let (used, shift) = (u32::MAX.wrapping_shl(axes as u32 * bits), axes as u32 * bits);
        for (cell, &lane) in batch.iter_mut().zip(&lanes) {
            *cell = ((u32::from(lane) & !used) * count).wrapping_shr(shift);
        }
    }
}

/// The method of Skilling, "Programming the Hilbert curve" (2004). `axes` is scratch.
#[inline(always)]
fn to_distances(bits: u32, lanes: &mut Lanes, axes: &mut [Lanes]) {
    // Each coordinate goes to the top of its lane, where the sign bit is the level's.
    for (below, axis) in (1..).zip(axes.iter_mut().rev()) {
        lift(lanes, 1u16.wrapping_shl(BITS.wrapping_sub(below * bits)), axis);
    }
    let Some((first, others)) = axes.split_first_mut().surely() else { return };
    *lanes = [0; LANES];
    for _ in 0..bits {
        mirror(lanes, first);
        others.iter_mut().for_each(|axis| turn(lanes, first, axis));
    }
    for code in lanes {
        *code = [1, 2, 4, 8].iter().fold(*code, |gray, shift| gray ^ gray >> shift);
    }
}

// These are functions so that the compiler knows their lanes apart, and vectorises them.

#[inline]
fn lift(packed: &Lanes, factor: u16, axis: &mut Lanes) {
    for i in 0..LANES {
        axis[i] = packed[i].wrapping_mul(factor);
    }
}

/// Takes the first axis's bit into the code. If it is set, the axis is mirrored below it.
#[inline]
fn mirror(codes: &mut Lanes, first: &mut Lanes) {
    for i in 0..LANES {
        codes[i] = codes[i] << 1 | first[i] >> 15;
        first[i] = first[i] << 1 ^ (first[i] as i16 >> 15) as u16;
    }
}

/// Takes another axis's bit into the code. If it is set, the first axis is mirrored. If not, the
/// two trade places.
#[inline]
fn turn(codes: &mut Lanes, first: &mut Lanes, axis: &mut Lanes) {
    for i in 0..LANES {
        let (set, below) = ((axis[i] as i16 >> 15) as u16, axis[i] << 1);
        let trade = (first[i] ^ below) & !set;
        codes[i] = codes[i] << 1 | axis[i] >> 15;
        (first[i], axis[i]) = (first[i] ^ (set | trade), below ^ trade);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_visits_every_cell_once_in_unit_steps() {
        for (axes, bits) in [(2, 1), (2, 8), (3, 5), (4, 4), (5, 3), (8, 2), (16, 1)] {
            let (mut path, mut storage) = ([None; 1 << BITS], [[0; LANES]; MAX_AXES]);
            for cell in 0..1u32 << (axes * bits) {
                let mut lanes = [cell as u16; LANES];
                to_distances(bits, &mut lanes, &mut storage[..axes as usize]);
                let distance = lanes[0];
                assert_eq!(path[usize::from(distance)].replace(cell), None);
            }
            for pair in path[..1 << (axes * bits)].windows(2) {
                let along = |i: usize, axis| pair[i].unwrap() >> (axis * bits) & ((1 << bits) - 1);
                let step: u32 = (0..axes).map(|axis| along(0, axis).abs_diff(along(1, axis))).sum();
                assert_eq!(step, 1);
            }
        }
    }
}
