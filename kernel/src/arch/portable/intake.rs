//! Weights to masses a block at a time, in plain loops that the compiler vectorises.

use super::exp::{self, LAST};
use crate::arch::moments::Moments;
use crate::arch::shape::{BLOCK, with_block};
use crate::arch::{mode, serial};
use crate::grid::log::ONE;
use crate::grid::rule::Typed;
use crate::grid::{Grid, Rule};

/// Visits the masses of a block, each with its item of `with`.
#[inline(always)]
fn for_each<E: Rule, T>(
    grid: &Grid<'_, E>,
    weights: &[E::Stored; BLOCK],
    with: impl Iterator<Item = T>,
    mut visit: impl FnMut(T, u64),
) {
    let visit = |(item, mass)| visit(item, mass);
    let mut distances = [0; BLOCK];
    match E::typed(grid.scale, weights) {
        Typed::LogF32(logs, origin, height) => {
            let floor = height.wrapping_sub(LAST) as i32;
            for (distance, &log) in distances.iter_mut().zip(logs) {
                *distance = height.wrapping_sub(truncate_f32((log - origin) * ONE, floor) as u32);
            }
        }
        Typed::LogF64(logs, peak) if mode::is_default() => {
            for (distance, &log) in distances.iter_mut().zip(logs) {
                *distance = truncate_f64((peak - log) * f64::from(ONE));
            }
        }
        _ if grid.fine || E::is_tiny(grid.scale) => {
            return with.zip(weights.iter().map(|&weight| grid.mass(weight))).for_each(visit);
        }
        _ => {
            let coarse = |&weight| E::coarse(grid.scale, false, weight).into();
            return with.zip(weights.iter().map(coarse)).for_each(visit);
        }
    }
    with.zip(exp::masses(&mut distances, &mut [0; BLOCK], grid.fine)).for_each(visit);
}

/// `value as i32`, from about `floor` to about the limit. The cast itself would not vectorise
/// on x86.
#[inline(always)]
#[allow(unsafe_code)]
fn truncate_f32(value: f32, floor: i32) -> i32 {
    const LIMIT: f32 = (i32::MAX - 127) as f32;
    let value = if value > floor as f32 { value } else { floor as f32 };
    // SAFETY: the first comparison drops NaN, and the two leave a value that fits.
    unsafe { (if value < LIMIT { value } else { LIMIT }).to_int_unchecked() }
}

/// `(value as u32).min(LAST)` for a number, likewise.
#[inline(always)]
#[allow(unsafe_code)]
fn truncate_f64(value: f64) -> u32 {
    let value = if value < LAST.into() { value } else { LAST.into() };
    // SAFETY: the first comparison drops NaN, and the two leave a value that fits.
    unsafe { (if value > 0.0 { value } else { 0.0 }).to_int_unchecked::<i32>() as u32 }
}

#[inline(never)]
pub(in crate::arch) fn moments<E: Rule, const SQUARES: bool>(grid: &Grid<'_, E>) -> Moments {
    // Plain weights need no stages.
    if !E::IS_LOG && !SQUARES {
        return Moments { total: serial::total(grid), squares: 0 };
    }
    let mut moments = Moments::default();
    for start in (0..grid.weights.len().div_ceil(BLOCK)).map(|block| block * BLOCK) {
        with_block(
            grid,
            start,
            #[inline(always)]
            |weights| for_each(grid, weights, 0..BLOCK, |_, mass| moments.add::<SQUARES>(mass)),
        );
    }
    moments
}

#[inline(never)]
pub(in crate::arch) fn masses<E: Rule>(
    grid: &Grid<'_, E>,
    weights: &[E::Stored; BLOCK],
    masses: &mut [u64; BLOCK],
) {
    for_each(grid, weights, masses.iter_mut(), |slot, mass| *slot = mass);
}

#[inline(never)]
pub(in crate::arch) fn estimate<E: Rule>(
    grid: &Grid<'_, E>,
    weights: &[E::Stored; BLOCK],
    shift: u32,
    sums: &mut [u32; BLOCK],
) -> u64 {
    let mut total = 0u64;
    for_each(grid, weights, sums.iter_mut(), |sum, mass| {
        total += mass;
        *sum = (total.wrapping_shl(shift) >> 32) as u32;
    });
    total
}
