//! The sizes that every back end works in, and weights cut to them.

use crate::base::Surely;
use crate::grid::{Grid, Read, Rule};

/// Particles in a block.
pub(crate) const BLOCK: usize = 128;
/// Fraction bits in a position within a block.
pub(crate) const FRACTION: u32 = 22;
/// The strata that such a position can span.
pub(crate) const SPAN: usize = 1 << (32 - FRACTION);
/// Ancestors written at a time from a block's marks.
pub(crate) const RUN: usize = 32;

/// Sums that one search step compares at once.
pub(crate) const WINDOW: usize = 16;

/// From a block's running sums to positions:
/// `start + (sum << shift >> 32) * (1 + fraction / 2^32)`, wrapping.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub(crate) shift: u32,
    pub(crate) fraction: u32,
    pub(crate) start: u32,
}

impl Scale {
    /// Turns sums that have been shifted into positions, rounding down.
    #[inline(always)]
    pub(crate) fn stretch(self, values: &mut [u32; BLOCK]) {
        for value in values {
            let part = (u64::from(*value) * u64::from(self.fraction)) >> 32;
            *value = self.start.wrapping_add(*value).wrapping_add(part as u32);
        }
    }
}

/// Calls `visit` on a grid's block of weights from `start`, padded if it is the last.
#[inline(always)]
pub(crate) fn with_block<E: Rule, S: Read<Rule = E>, T>(
    grid: &Grid<'_, E, S>,
    start: usize,
    visit: impl FnOnce(&[E::Stored; BLOCK]) -> T,
) -> T {
    let rest = grid.weights.get(start..).surely().unwrap_or_default();
    let mut copy;
    visit(match S::as_weights(rest).and_then(|weights| weights.first_chunk()) {
        Some(block) => block,
        None => {
            copy = [E::NOTHING; BLOCK];
            copy.iter_mut().zip(rest).for_each(|(slot, item)| *slot = grid.source.read(item));
            &copy
        }
    })
}
