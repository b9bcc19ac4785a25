//! The kernel with its types erased, for the C library, which learns sizes only at run time.
//! Not a stable interface.

use crate::arch::mode::in_default_mode;
pub use crate::base::MAX_AXES;
use crate::base::{Error, MAX_WEIGHTS, check_length, check_size};
pub use crate::filter::cloud::{Cloud, Origin};
pub use crate::filter::offspring::Offspring;
pub use crate::filter::state::{NO_PARENT, State};
use crate::in_place::moves::{for_each_move, sum};
use crate::math::point::{Coordinates, Key};
use crate::tracker::storage::{self, Lent};
use crate::tracker::{Coordinate, TrackerIn};
use crate::weights::estimates::total;
pub use crate::weights::estimates::{centre, circular_mean, mean, moment};

/// A key of 16 coordinates, each read only when it is needed. Constant ones cost next to nothing.
#[derive(Debug)]
pub struct LazyKey<F>(pub F);

#[diagnostic::do_not_recommend]
impl<F: Fn(usize) -> f32> Key for LazyKey<F> {}

impl<F: Fn(usize) -> f32> Coordinates for LazyKey<F> {
    type Number = f32;

    const LEN: usize = MAX_AXES;

    #[inline(always)]
    fn number(&self, axis: usize) -> f32 {
        self.0(axis)
    }
}

/// [`copy_in_place`](crate::copy_in_place), where `copy` gets each parent and a different slot.
#[inline]
pub fn move_in_place(counts: &[u32], copy: impl FnMut(usize, usize)) -> Result<(), Error> {
    check_length(sum(counts), counts.len())?;
    for_each_move(counts, counts.len(), copy);
    Ok(())
}

/// Writes each weight's share of their total, as [`iter`](crate::FilterIn::iter) gives it.
#[inline]
pub fn shares(weights: &[f32], shares: &mut [f32]) {
    let (total, pairs) = (total(weights), shares.iter_mut().zip(weights));
    in_default_mode(|| pairs.for_each(|(share, weight)| *share = weight / total));
}

/// A tracker's bounds and its caps on jitter: three rows of `D` numbers.
pub type Limits<F, const D: usize> = storage::Limits<F, D>;

/// A tracker whose size is the same for every `D`.
pub type LentTracker<'a, const D: usize, F> = TrackerIn<F, D, Lent<'a, F, D>>;

/// [`SliceTracker::new`](crate::SliceTracker::new), with `room` for the limits if any are to be set.
#[inline]
pub fn lend<'a, F: Coordinate, const D: usize>(
    states: &'a mut [[F; D]],
    words: &'a mut [[u32; 3]],
    room: Option<&'a mut Limits<F, D>>,
) -> Result<LentTracker<'a, D, F>, Error> {
    check_length(states.len(), words.len())?;
    check_size(words.len(), MAX_WEIGHTS)?;
    Ok(TrackerIn::in_storage(Lent::new(states, words, room)))
}
