//! Ordering in O(N): each key's cell along a Hilbert curve.

use super::rows::{Coordinate, Label, Row, Scratch, Weight};
use super::scale::{AxisScale, write_as_f32};
use crate::arch::vectorised;
use crate::base::hint::Surely;
use crate::base::limits::MAX_AXES;
use crate::math::hilbert;
use crate::math::lattice::mix;
use crate::math::point::Scalar;

/// The bits of a distance along the curve.
const BITS: u32 = 16;
/// Particles taken together, so that a large processor's loops are vectorised.
const LANES: usize = if cfg!(target_pointer_width = "64") { 128 } else { 1 };

/// Labels each particle with its cell, and returns how many cells there are: one for each particle,
/// up to `2^16`. `coordinates` gives one axis of the keys. With no `weights`, all count alike.
#[inline(always)]
pub(super) fn assign_cells<F: Scalar, C: Iterator<Item = F> + Clone>(
    axes: usize,
    coordinates: impl Fn(usize) -> C,
    (mut cells, weights, mut spare): (Row<Label>, Row<Weight>, Row<Coordinate>),
) -> usize {
    if axes == 0 {
        cells.fill(0);
        return 1;
    }
    // Enough bits that the curve has a step for each particle, if that fits.
    let (len, mut bits) = (cells.len(), 1);
    while axes as u32 * (bits + 1) <= BITS && len > 1 << (axes as u32 * bits % 32) {
        bits += 1;
    }
    for axis in 0..axes {
        write_as_f32(coordinates(axis), &mut spare);
        append_axis(AxisScale::fit(&spare, &weights), &spare, bits, &mut cells);
    }
    let count = len.min(1 << BITS);
    vectorised!(|_| along_curve(axes, bits, count as u32, &mut cells));
    count
}

/// Shifts the top bits of each coordinate into its cell.
#[inline(never)]
fn append_axis(scale: AxisScale, coordinates: &[u32], bits: u32, cells: &mut [u32]) {
    vectorised!(move |_| {
        for (cell, &coordinate) in cells.iter_mut().zip(coordinates) {
            *cell = cell.wrapping_shl(bits) | scale.place(coordinate).wrapping_shr(BITS - bits);
        }
    });
}

/// Replaces packed coordinates by the cell that holds their distance along the curve.
#[inline(always)]
fn along_curve(axes: usize, bits: u32, count: u32, cells: &mut [u32]) {
    let (mut storage, mut lanes) = ([[0; LANES]; MAX_AXES], [0; LANES]);
    let storage = storage.get_mut(..axes).surely().unwrap_or_default();
    for batch in cells.chunks_mut(LANES) {
        lanes.iter_mut().zip(&*batch).for_each(|(lane, &cell)| *lane = cell as u16);
        if axes > 1 {
            hilbert::short_distances(&mut lanes, bits, storage);
        }
        // Only the low bits of a packed word are this call's.
        let (used, shift) = (u32::MAX.wrapping_shl(axes as u32 * bits), axes as u32 * bits);
        for (cell, &lane) in batch.iter_mut().zip(&lanes) {
            *cell = ((u32::from(lane) & !used) * count).wrapping_shr(shift);
        }
    }
}

/// Parts the particles into two halves by a hash, each in the order that it had, and returns how
/// many cells there now are.
///
/// Two things go wrong along an order that stands still. A step of the lattice that comes round again
/// gives each particle the same noise. And weights that follow the lattice sum too evenly, so the
/// one offset of systematic resampling errs the same way everywhere. Neither error falls with N.
/// In a half, both a particle's place and the sum before it are random walks.
#[inline(always)]
pub(super) fn split(cells: &mut Row<Label>, count: usize, seed: u32) -> usize {
    let count = count.max(2).min(cells.len());
    vectorised!(move |_| {
        for (slot, cell) in cells.iter_mut().enumerate() {
            *cell = (*cell + (mix(slot as u32 ^ seed << 16) >> 31) * count as u32) / 2;
        }
    });
    count
}

/// Replaces each cell by the particle's place, by cell and then by slot. There is a start for each.
#[inline(always)]
pub(super) fn rank(mut cells: Row<Label>, mut starts: Row<Scratch>) {
    starts.fill(0);
    let mut take = |cell: u32| starts.get_mut(cell as usize).surely().map(|start| *start += 1);
    cells.iter().for_each(|&cell| _ = take(cell));
    starts.iter_mut().fold(0, |before, start| before + core::mem::replace(start, before));
    for cell in &mut *cells {
        if let Some(start) = starts.get_mut(*cell as usize).surely() {
            (*cell, *start) = (*start, *start + 1);
        }
    }
}
