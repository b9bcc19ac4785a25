//! Intake on a microcontroller: one weight at a time, with next to no stack.
//!
//! The sums are not inlined, so that their loops have a small processor's registers to themselves.

use super::moments::Moments;
use super::target::NARROW_MULTIPLY;
use crate::base::{Surely, cold_path, keep_apart, unrolled};
use crate::grid::{Grid, Read, Rule};
use crate::math::float::HAS_FPU;

/// The highest rank, for a processor on which a branch not taken is cheaper than a conditional
/// move: new records are rare. Log-weights may first be compared `BY_FPU`.
#[inline(always)]
pub(super) fn highest<const BY_FPU: bool, E: Rule, S: Read<Rule = E>>(
    weights: &[S::Item],
    source: S,
) -> E::Rank {
    let (mut highest, mut best) = (E::Rank::default(), E::NOTHING);
    unrolled::<8, _>(weights, |item| {
        let weight = source.raw(item);
        // A NaN on either side fails, and a mode that flushes subnormals only makes ties.
        if BY_FPU && HAS_FPU && E::IS_LOG && size_of::<E::Stored>() == size_of::<f32>() {
            if weight < best {
                return;
            }
            cold_path();
        }
        let rank = E::rough_rank(weight);
        if rank > highest {
            cold_path();
            (highest, best) = (if rank == E::rank(weight) { rank } else { highest }, weight);
        }
    });
    highest
}

#[inline(never)]
pub(super) fn total<E: Rule, S: Read<Rule = E>>(grid: &Grid<'_, E, S>) -> u64 {
    let mut total = 0u64;
    if grid.fine {
        for weight in grid.iter() {
            total = total.wrapping_add(E::fine(grid.scale, weight));
        }
    } else {
        grid.try_for_each_coarse(
            #[inline(always)]
            |mass| {
                total += u64::from(mass);
                if E::IS_LOG {
                    keep_apart();
                }
                Some(())
            },
        );
    }
    total
}

/// The most masses that [`add_coarse`] takes.
const RUN: usize = 64;

#[inline(never)]
pub(super) fn moments<E: Rule, S: Read<Rule = E>>(grid: &Grid<'_, E, S>) -> Moments {
    moments_in(grid, &mut [0; RUN])
}

/// The same, working in `room`. On the coarse grid, that is left to start with as many of the last
/// masses as fit.
#[inline(never)]
pub(crate) fn moments_in<E: Rule, S: Read<Rule = E>>(
    grid: &Grid<'_, E, S>,
    room: &mut [u32],
) -> Moments {
    let mut moments = Moments::default();
    if grid.fine {
        grid.iter().for_each(|weight| moments.add::<true>(E::fine(grid.scale, weight)));
        return moments;
    }
    let (mut rest, lone) = (grid.weights, &mut [0]);
    let room = if room.is_empty() { lone } else { room };
    while !rest.is_empty() {
        // A short turn comes before the last, so that the last fills the room.
        let count = if rest.len() > room.len() { rest.len() - room.len() } else { rest.len() };
        let count = count.min(room.len());
        let masses = room.get_mut(..count).surely().unwrap_or_default();
        let items = rest.split_off(..masses.len()).surely().unwrap_or_default();
        // There are registers for the exponential or for the sums, but not for both at once.
        coarse_masses(grid, items, masses);
        masses.chunks(RUN).for_each(|run| add_coarse(&mut moments, run));
    }
    moments
}

#[inline(never)]
fn coarse_masses<E: Rule, S: Read<Rule = E>>(
    &grid: &Grid<'_, E, S>,
    items: &[S::Item],
    masses: &mut [u32],
) {
    for (mass, item) in masses.iter_mut().zip(items) {
        *mass = E::coarse(grid.scale, E::is_tiny(grid.scale), grid.source.read(item));
        keep_apart();
    }
}

/// So few squares sum to under `2^64` more than `rough * 2^48`, and can be left to wrap.
#[inline(always)]
fn add_coarse(moments: &mut Moments, masses: &[u32]) {
    let (mut total, mut wrapped, mut rough) = (moments.total, 0u64, 0);
    for &mass in masses {
        total += u64::from(mass);
        wrapped = wrapped.wrapping_add(square(mass));
        rough += (mass >> 24) * (mass >> 24);
        keep_apart();
    }
    let rough = u128::from(rough) << 48;
    moments.total = total;
    moments.squares += rough + u128::from(wrapped.wrapping_sub(rough as u64));
}

#[inline(always)]
fn square(mass: u32) -> u64 {
    if !NARROW_MULTIPLY {
        return u64::from(mass) * u64::from(mass);
    }
    let (high, low) = (mass >> 16, mass & 0xffff);
    (u64::from(high * high) << 32 | u64::from(low * low)) + (u64::from(high * low) << 17)
}
