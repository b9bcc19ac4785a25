//! What a filter holds between calls, beside its particles.
//!
//! That is a [`State`], and three rows of words with one for each slot: the depths, their weights
//! as the bits of `f32`s, and the parents.

use crate::base::error::{Error, check_capacity};
use crate::base::hint::Surely;

/// The parent of a particle that has none.
pub const NO_PARENT: u32 = u32::MAX;

/// What a filter remembers beside its particles and its words. All zero until it starts.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct State {
    pub(super) len: u32,
    /// Zero for the whole capacity.
    next_len: u32,
    /// The dimensions of noise drawn so far.
    pub(super) phase: u32,
    /// The log of the weight at depth zero, where the weights sum to one after an update. After
    /// resampling they do so only on average, and leaving them so keeps the evidence unbiased.
    pub(super) log_unit: i32,
}

impl State {
    /// A filter that has not started.
    pub const NEW: Self = Self { len: 0, next_len: 0, phase: 0, log_unit: 0 };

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
        if count == 0 {
            return Err(Error::Empty);
        }
        check_capacity(count, capacity)?;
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
        bytemuck::must_cast_slice(self.row(words, 1))
    }

    /// The particles' parents, or [`NO_PARENT`].
    #[inline]
    pub fn parents<'a>(&self, words: &'a [[u32; 3]]) -> &'a [u32] {
        self.row(words, 2)
    }

    /// The slot of the first of the heaviest particles.
    #[inline]
    pub fn best(&self, words: &[[u32; 3]]) -> usize {
        let depths = self.row(words, 0).iter().enumerate();
        depths.min_by_key(|&(_, depth)| depth).map_or(0, |(slot, _)| slot)
    }

    /// After resampling, when a particle at depth zero stands for `exp(log)` of the old weight.
    #[inline]
    pub(super) fn gain(&mut self, log: i64) {
        self.log_unit = self.log_unit.saturating_add(log as i32);
    }

    #[inline(always)]
    fn row<'a>(&self, words: &'a [[u32; 3]], row: usize) -> &'a [u32] {
        let row = words.as_flattened().get(row * words.len()..);
        row.and_then(|row| row.get(..self.count())).surely().unwrap_or_default()
    }
}

/// The first `len` words of a row.
#[inline(always)]
pub(super) fn first(row: &mut [u32], len: usize) -> &mut [u32] {
    row.get_mut(..len).surely().unwrap_or_default()
}
