//! Systematic resampling in the order of the particles' cells, with no sorting.
//!
//! It is a counting sort that counts mass. Adding up each cell's mass, and then the cells, tells
//! every particle where its own mass would start if they were sorted. The strata that end within
//! it are its offspring.

use super::rows::{Label, Row, Scratch, Weight};
use super::weights::{SUM_FRACTION, total};
use crate::base::Surely;
use crate::math::ln::{leading_zeros, ln};
use crate::schemes::fraction;

/// Masses found together, so that a large processor's loop is vectorised.
const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { 1 };

/// Replaces each particle's weight by its [`Count`](super::rows::Count), of `next` offspring in all,
/// and the cell in its label by the place of the first of them. `starts` is scratch, for the mass before
/// each cell, and the random `word` is the offset of the probes.
///
/// Returns the log of the weight that each offspring stands for.
#[inline(always)]
pub(super) fn systematic(
    mut labels: Row<Label>,
    mut weights: Row<Weight>,
    mut starts: Row<Scratch>,
    next: usize,
    word: u32,
) -> i64 {
    // A stratum is `2^bits` wide, which makes `all` of them from 2^29 to 2^30.
    let bits = leading_zeros(next.saturating_sub(1) as u64).saturating_sub(34);
    let (all, total) = ((next as u32).wrapping_shl(bits), total(weights.first(labels.len())));
    // Masses have 32 fraction bits, and sum to `all` or a little more.
    let zeros = leading_zeros(total).saturating_sub(1);
    let factor = fraction(u64::from(all) << 7, total << zeros) + 1;
    // Each is `weight * all / total`, from the float's significand and exponent.
    let mass = |weight: u32| {
        let significand = u64::from((weight << 8 | 1 << 31) >> 8);
        (significand * factor) >> (152 - zeros).wrapping_sub(weight >> 23).min(63)
    };

    // Rounding the running sum, and not each mass, leaves no drift.
    let mut sum = 1u64 << 30;
    starts.fill(0);
    for (weights, labels) in weights.chunks_mut(BATCH).zip(labels.chunks(BATCH)) {
        let mut masses = [0; BATCH];
        masses.iter_mut().zip(&*weights).for_each(|(slot, &weight)| *slot = mass(weight));
        for ((weight, &label), &mass) in weights.iter_mut().zip(labels).zip(&masses) {
            let before = (sum >> 32) as u32;
            sum += mass;
            *weight = (sum >> 32) as u32 - before;
            if let Some(start) = starts.get_mut(Label::place(label)).surely() {
                *start += *weight;
            }
        }
    }
    // The sum can be a unit or two over, which must not make a stratum.
    let room = (all + (1u32.wrapping_shl(bits) - 1)).checked_sub((sum >> 32) as u32);
    let offset = word.unbounded_shr(32 - bits).min(room.surely().unwrap_or(0));
    starts.iter_mut().fold(offset, |before, start| before + core::mem::replace(start, before));
    for (weight, label) in weights.iter_mut().zip(&mut *labels) {
        if let Some(start) = starts.get_mut(Label::place(*label)).surely() {
            let place = start.wrapping_shr(bits);
            *start += *weight;
            *weight = start.wrapping_shr(bits) - place;
            Label::set_place(label, place);
        }
    }
    ln(total, -SUM_FRACTION) - ln(next as u64, 0)
}
