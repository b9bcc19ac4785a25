//! Ordering in O(N): each key's cell along a Hilbert curve.

use super::rows::{Coordinate, Label, Row, Scratch, Weight};
use super::scale::{AxisScale, write_as_f32};
use super::state::History;
use crate::arch::vectorised;
use crate::base::Surely;
use crate::math::hilbert;
use crate::math::lattice::mix;
use crate::math::point::Scalar;

/// The bits of a distance along the curve.
const BITS: u32 = 16;

/// Labels each particle with its cell, and returns how many cells there are: N, up to `2^16`, or one
/// if there is no key. `coordinates` gives one axis of the keys. With no `weights`, all count alike.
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
    let (count, used) = (len.min(1 << BITS), axes as u32 * bits);
    vectorised!(|_| {
        if axes > 1 {
            hilbert::short_distances(&mut cells, axes as u32, bits);
        }
        // The high bits may be left from the row's last use.
        for cell in &mut *cells {
            *cell = ((*cell & !u32::MAX.wrapping_shl(used)) * count as u32).wrapping_shr(used);
        }
    });
    count
}

/// Shifts the top bits of each coordinate into its cell.
#[inline(never)]
fn append_axis(scale: AxisScale, coordinates: &[u32], bits: u32, cells: &mut [u32]) {
    vectorised!(move |_| {
        for (cell, &coordinate) in cells.iter_mut().zip(coordinates) {
            *cell = cell.wrapping_shl(bits) | scale.quantise(coordinate).wrapping_shr(BITS - bits);
        }
    });
}

/// Where the history calls for it, sends half of the particles to the back of the order, by a hash. Each
/// half keeps about the order that it had. Returns how many cells there now are.
///
/// If the order never changes, a particle keeps its point, and so meets the same noise whenever a
/// multiplier comes round again. The weights then follow the lattice's pattern, with which the evenly
/// spaced probes of systematic resampling can fall in step. Neither error falls with N. Splitting
/// breaks both patterns, and keeps neighbours together.
#[inline(always)]
pub(super) fn split_order(cells: &mut Row<Label>, count: usize, history: History) -> usize {
    let Some(seed) = history.split_seed(count > 1) else { return count };
    let count = count.max(2).min(cells.len());
    vectorised!(move |_| {
        for (slot, cell) in cells.iter_mut().enumerate() {
            *cell = (*cell + (mix(slot as u32 ^ seed << 16) >> 31) * count as u32) / 2;
        }
    });
    count
}

/// Replaces each cell by the particle's place, by cell and then by slot. `starts` is scratch.
#[inline(always)]
pub(super) fn rank(cells: &mut Row<Label>, mut starts: Row<Scratch>) {
    starts.fill(0);
    let mut take = |cell: u32| starts.get_mut(cell as usize).surely().map(|start| *start += 1);
    cells.iter().for_each(|&cell| _ = take(cell));
    starts.iter_mut().fold(0, |before, start| before + core::mem::replace(start, before));
    for cell in cells.iter_mut() {
        if let Some(start) = starts.get_mut(*cell as usize).surely() {
            (*cell, *start) = (*start, *start + 1);
        }
    }
}
