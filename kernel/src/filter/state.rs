//! What a filter holds between calls, beside its particles and its [rows](super::rows).

use super::rows::read;
use crate::base::{Error, check_size};
use crate::math::lattice::DIMENSIONS;

/// The parent of a particle that has none.
pub const NO_PARENT: u32 = u32::MAX;

/// All zero until the filter starts. C holds one, so any bits must be valid.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct State {
    pub(super) len: u32,
    /// Zero for the whole capacity.
    next_len: u32,
    pub(super) history: History,
    /// The log of the largest weight in fixed point, where the weights sum to one after an update. After
    /// resampling they do so only on average, and leaving them so keeps the evidence unbiased.
    pub(super) log_largest: i32,
}

impl State {
    /// A filter that has not started.
    pub const NEW: Self = Self { len: 0, next_len: 0, history: History::NEW, log_largest: 0 };

    /// The number of particles: zero until the filter starts.
    #[inline]
    pub fn count(&self) -> usize {
        self.len as usize
    }

    /// The number of particles after the next start or prediction.
    #[inline]
    pub fn next_count(&self, capacity: usize) -> usize {
        if self.next_len == 0 { capacity } else { self.next_len as usize }
    }

    /// Sets [`next_count`](Self::next_count).
    #[inline]
    pub fn set_next_count(&mut self, count: usize, capacity: usize) -> Result<(), Error> {
        check_size(count, capacity)?;
        self.next_len = count as u32;
        Ok(())
    }

    /// [`NotStarted`](Error::NotStarted), or the number of particles.
    #[inline]
    pub fn started(&self) -> Result<usize, Error> {
        if self.len == 0 { Err(Error::NotStarted) } else { Ok(self.count()) }
    }

    /// The particles' weights, of which the largest is near one.
    #[inline]
    pub fn weights<'a>(&self, words: &'a [[u32; 3]]) -> &'a [f32] {
        bytemuck::must_cast_slice(read(words, 1, self.count()))
    }

    /// The particles' parents, or [`NO_PARENT`].
    #[inline]
    pub fn parents<'a>(&self, words: &'a [[u32; 3]]) -> &'a [u32] {
        read(words, 2, self.count())
    }

    /// The slot of the first of the heaviest particles.
    #[inline]
    pub fn best(&self, words: &[[u32; 3]]) -> usize {
        let neg_logs = read(words, 0, self.count()).iter().enumerate();
        neg_logs.min_by_key(|&(_, neg_log)| neg_log).map_or(0, |(slot, _)| slot)
    }

    /// Keeps the evidence's scale when resampling has divided the weights by `exp(log)`, in fixed point.
    #[inline]
    pub(super) fn rescale(&mut self, log: i64) {
        self.log_largest = self.log_largest.saturating_add(log as i32);
    }
}

/// What the next noise must know of the calls since the start.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(super) struct History {
    /// The dimensions of noise so far. It wraps to 2^15, not to zero, which would look like a start.
    pub(super) drawn: u16,
    flags: u16,
}

/// The particles have been moved, or some replaced.
const MOVED: u16 = 1;
/// There has been an update.
const WEIGHED: u16 = 2;
/// Particles drew different numbers of times, or the start and the first move drew over 16 together.
const IRREGULAR: u16 = 4;

impl History {
    pub(super) const NEW: Self = Self { drawn: 0, flags: 0 };
    /// For particles from elsewhere, which may have met any multiplier.
    pub(super) const UNKNOWN: Self = Self { drawn: DIMENSIONS as u16, flags: MOVED | IRREGULAR };

    #[inline(always)]
    pub(super) fn weigh(&mut self) {
        self.flags |= WEIGHED;
    }

    #[inline(always)]
    pub(super) fn leave_start(&mut self) {
        self.flags |= MOVED;
    }

    #[inline(always)]
    pub(super) fn has_used_every_multiplier(self) -> bool {
        usize::from(self.drawn) >= DIMENSIONS
    }

    /// How many of a call's dimensions get a multiplier of their own. The first move must avoid those of
    /// the start, since the particles are still in its order.
    #[inline(always)]
    pub(super) fn distinct_multipliers(self, moving: bool) -> u32 {
        let is_first = moving && self.flags & MOVED == 0 && !self.has_used_every_multiplier();
        DIMENSIONS as u32 - if is_first { self.drawn.into() } else { 0 }
    }

    /// Notes a call in which the particles drew at `most` so many dimensions, and whether some drew fewer.
    #[inline(never)]
    pub(super) fn record(&mut self, moving: bool, most: u32, uneven: bool) {
        let drawn = most.wrapping_add(self.drawn.into());
        let outran = moving && self.flags & MOVED == 0 && drawn > DIMENSIONS as u32;
        self.flags |= (IRREGULAR * u16::from(uneven || outran)) | (MOVED * u16::from(moving));
        self.drawn = drawn as u16 | u16::from(drawn >> 16 != 0) << 15;
    }

    /// The seed with which to [split the order](super::order::split_order), if it is a single cell
    /// or the draws are irregular. Straight after the start there is no need.
    #[inline(always)]
    pub(super) fn split_seed(self, ordered: bool) -> Option<u32> {
        let is_needed = !ordered || self.flags & IRREGULAR != 0;
        (is_needed && self.flags & (MOVED | WEIGHED) != 0).then_some(self.drawn.into())
    }
}
