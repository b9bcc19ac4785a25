//! Resampling in place to any number of particles, and where each one came from.

use crate::base::error::{Error, check_capacity, check_length};
use crate::base::hint::Surely;
use crate::base::index::{Index, check_width};
use crate::in_place::moves::{copy, for_each_move, sum};

/// [`copy_in_place`](crate::copy_in_place) for counts of any sum: leaves `counts[i]` copies of
/// particle i at the start of `particles`, and returns them.
///
/// The old particles are the first `counts.len()`. To grow, pass a longer slice.
///
/// # Errors
///
/// [`OverCapacity`](Error::OverCapacity) unless the slice holds both the old particles and the
/// new.
///
/// ```
/// let mut particles = ['a', 'b', 'c', 'd'];
/// assert_eq!(resir::resize_in_place(&[0u16, 0, 1, 1], &mut particles)?, ['c', 'd']);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn resize_in_place<'a, I: Index, P: Clone>(
    counts: &[I],
    particles: &'a mut [P],
) -> Result<&'a mut [P], Error> {
    let len = sum(counts);
    check_capacity(len.max(counts.len()), particles.len())?;
    for_each_move(counts, len, |parent, slot| copy(particles, parent, slot));
    Ok(particles.get_mut(..len).surely().unwrap_or_default())
}

/// Writes the parent of the particle that [`copy_in_place`](crate::copy_in_place),
/// [`resize_in_place`] or [`filter_step`](crate::filter_step) left in each slot, given the same
/// counts. A smoother needs these, and not [`counts_to_ancestors`](crate::counts_to_ancestors),
/// which sorts them.
///
/// # Errors
///
/// [`LengthMismatch`](Error::LengthMismatch) unless the counts sum to the number of parents;
/// [`IndexTooNarrow`](Error::IndexTooNarrow) if `A` cannot hold the last index.
///
/// ```
/// let mut parents = [0u16; 3];
/// resir::parents_in_place(&[0u16, 1, 2], &mut parents)?;
/// assert_eq!(parents, [2, 1, 2]);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn parents_in_place<C: Index, A: Index>(counts: &[C], parents: &mut [A]) -> Result<(), Error> {
    check_length(sum(counts), parents.len())?;
    check_width::<A>(counts.len().saturating_sub(1))?;
    parents.iter_mut().enumerate().for_each(|(slot, parent)| *parent = A::narrow(slot));
    for_each_move(counts, parents.len(), |parent, slot| {
        if let Some(slot) = parents.get_mut(slot).surely() {
            *slot = A::narrow(parent);
        }
    });
    Ok(())
}
