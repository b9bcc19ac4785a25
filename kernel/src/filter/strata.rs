//! Systematic resampling in the order of the particles' cells, with no sorting.
//!
//! It is a counting sort that counts mass. Adding up each cell's mass, and then the cells, tells
//! every particle where its own mass would start if they were sorted. The strata that end within
//! it are its offspring.

use super::depth::{leading_zeros, ln};
use super::entry;
use crate::arch::Backend;
use crate::base::hint::Surely;
use crate::schemes::fraction;

/// Masses found together, so that a large processor's loop is vectorised.
const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { 1 };

/// Replaces each particle's weight by its number of offspring, of `next` in all, and the cell in
/// its entry by the place of the first of them. There is a start for each cell, as scratch.
///
/// Returns the log of the weight that each offspring stands for.
#[inline(always)]
pub(super) fn resample(
    entries: &mut [u32],
    weights: &mut [u32],
    starts: &mut [u32],
    next: usize,
    word: u32,
) -> i64 {
    // A stratum is a power of two wide, and all of them together from 2^29 to 2^30.
    let bits = leading_zeros(next.saturating_sub(1) as u64).saturating_sub(34);
    let (all, total) = ((next as u32).wrapping_shl(bits), total(weights));
    let scale = Scale::new(all, total);

    // Rounding the running sum, and not each mass, leaves no drift.
    let mut sum = 1u64 << 30;
    starts.fill(0);
    for (weights, entries) in weights.chunks_mut(BATCH).zip(entries.chunks(BATCH)) {
        let mut masses = [0; BATCH];
        masses.iter_mut().zip(&*weights).for_each(|(mass, &weight)| *mass = scale.mass(weight));
        for ((weight, &entry), &mass) in weights.iter_mut().zip(entries).zip(&masses) {
            let before = (sum >> 32) as u32;
            sum += mass;
            *weight = (sum >> 32) as u32 - before;
            if let Some(start) = starts.get_mut(entry::number(entry)).surely() {
                *start += *weight;
            }
        }
    }
    // The sum can be a unit or two over, which must not make a stratum.
    let room = (all + (1u32.wrapping_shl(bits) - 1)).checked_sub((sum >> 32) as u32);
    let mut before = word.unbounded_shr(32 - bits).min(room.surely().unwrap_or(0));
    for start in &mut *starts {
        before += core::mem::replace(start, before);
    }
    for (weight, entry) in weights.iter_mut().zip(entries) {
        if let Some(start) = starts.get_mut(entry::number(*entry)).surely() {
            let place = start.wrapping_shr(bits);
            *start += *weight;
            (*weight, *entry) = (start.wrapping_shr(bits) - place, entry::renumber(*entry, place));
        }
    }
    ln(total, -37) - ln(next as u64, 0)
}

/// The sum of weights of at most one, in units of `2^-37`, rounded down once.
#[inline(always)]
fn total(weights: &[u32]) -> u64 {
    Backend::detect().run(
        #[inline(always)]
        |_| {
            let (mut high, mut low) = (0, 0);
            for &weight in weights {
                let (significand, down) =
                    (weight << 8 | 1 << 31, 127u32.wrapping_sub(weight >> 23));
                let rest = significand.unbounded_shl(32u32.wrapping_sub(down))
                    | significand.unbounded_shr(down.wrapping_sub(32));
                (high, low) =
                    (high + u64::from(significand.unbounded_shr(down)), low + u64::from(rest));
            }
            (high << 6) + (low >> 26)
        },
    )
}

/// Takes a weight to its mass, with 32 fraction bits.
struct Scale {
    factor: u64,
    /// The exponent of a weight whose product with the factor needs no shift.
    top: u32,
}

impl Scale {
    /// The masses of weights with this [`total`] sum to `all`, or a little more.
    #[inline(always)]
    fn new(all: u32, total: u64) -> Self {
        let zeros = leading_zeros(total).saturating_sub(1);
        Self { factor: fraction(u64::from(all) << 7, total << zeros) + 1, top: 152 - zeros }
    }

    #[inline(always)]
    fn mass(&self, weight: u32) -> u64 {
        let significand = u64::from((weight << 8 | 1 << 31) >> 8);
        (significand * self.factor) >> self.top.wrapping_sub(weight >> 23).min(63)
    }
}
