//! Offspring counts: conversion to and from ancestors.

use crate::base::{Error, Index, add_count, check_length, check_width};
use crate::in_place::moves::sum;
use crate::schemes::{Ancestors, Sink};

/// Writes each index as many times as its count says, in ascending order.
///
/// # Errors
///
/// [`LengthMismatch`](Error::LengthMismatch) unless the counts sum to the number of ancestors;
/// [`IndexTooNarrow`](Error::IndexTooNarrow) if `A` cannot hold the last index;
/// [`OverCapacity`](Error::OverCapacity) past [`MAX_DRAWS`](crate::MAX_DRAWS).
///
/// ```
/// let mut ancestors = [0u16; 3];
/// resir::counts_to_ancestors(&[2u16, 0, 1], &mut ancestors)?;
/// assert_eq!(ancestors, [0, 0, 2]);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn counts_to_ancestors<C: Index, A: Index>(
    counts: &[C],
    ancestors: &mut [A],
) -> Result<(), Error> {
    check_length(sum(counts), ancestors.len())?;
    let mut sink = Ancestors::new(counts.len(), ancestors)?;
    for (parent, count) in counts.iter().enumerate() {
        sink.repeat(parent, count.widen() as u32);
    }
    Ok(())
}

/// Counts how often each index is among the ancestors, which may be in any order.
///
/// # Errors
///
/// [`AncestorOutOfRange`](Error::AncestorOutOfRange) for an ancestor that has no count;
/// [`IndexTooNarrow`](Error::IndexTooNarrow) if `C` cannot hold the number of ancestors.
///
/// ```
/// let mut counts = [0u16; 3];
/// resir::ancestors_to_counts(&[2u16, 0, 0], &mut counts)?;
/// assert_eq!(counts, [2, 0, 1]);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn ancestors_to_counts<A: Index, C: Index>(
    ancestors: &[A],
    counts: &mut [C],
) -> Result<(), Error> {
    check_width::<C>(ancestors.len())?;
    if let Some(index) = ancestors.iter().position(|parent| parent.widen() >= counts.len()) {
        return Err(Error::AncestorOutOfRange { index });
    }
    counts.fill(C::narrow(0));
    ancestors.iter().for_each(|parent| add_count(counts, parent.widen(), 1));
    Ok(())
}
