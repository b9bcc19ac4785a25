//! Intake on a microcontroller: one weight at a time, with next to no stack.
//!
//! The sums are not inlined, so that their loops have a small processor's registers to themselves.

use super::moments::Moments;
use crate::base::hint::{cold_path, keep_apart};
use crate::grid::{FINE_BITS, Grid, Read, Rule};

/// The highest rank, for a processor on which a branch not taken is cheaper than a conditional
/// move: new records are rare.
#[inline(always)]
pub(super) fn highest<E: Rule, S: Read<Rule = E>>(weights: &[S::Item], source: S) -> E::Rank {
    let mut highest = E::Rank::default();
    let mut see = |item| {
        let weight = source.raw(item);
        let rank = E::rough_rank(weight);
        if rank > highest {
            cold_path();
            highest = if rank == E::rank(weight) { rank } else { highest };
        }
    };
    let (runs, rest) = weights.as_chunks::<8>();
    for run in runs {
        for item in run {
            see(item);
        }
    }
    for item in rest {
        see(item);
    }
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

#[inline(never)]
pub(super) fn moments<E: Rule, S: Read<Rule = E>>(grid: &Grid<'_, E, S>) -> Moments {
    let mut moments = Moments::default();
    let spare = if grid.fine { 0 } else { FINE_BITS };
    grid.iter().for_each(|weight| moments.add(E::fine(grid.scale, weight) >> spare));
    moments
}
