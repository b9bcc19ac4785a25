//! A filter's three rows of words, each with a word for every slot.
//!
//! Between calls they hold [`NegLog`]s, [`Weight`]s and [`Parent`]s. Within a call they are all the
//! scratch there is, so a row's type says what it holds when a function is given it.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

use crate::base::{MAX_WEIGHTS, Surely};

/// How far a log-weight is below the largest, in [fixed point](crate::math::ln::FRACTION).
pub enum NegLog {}
/// The bits of an `f32` of at most one.
pub enum Weight {}
/// The slot of a particle's parent.
pub enum Parent {}
/// The bits of an `f32` from a key.
pub enum Coordinate {}
/// A number of offspring.
pub enum Count {}
/// A function's own table.
pub enum Scratch {}
/// A particle's [level of oversampling](super::oversample), above its place in the order: its cell on
/// the curve until it is resampled, and from then on its rank, which numbers its lattice point.
pub enum Label {}

/// The three rows, end to end.
pub struct Rows<'a>(pub(super) &'a mut [[u32; 3]]);

impl Rows<'_> {
    /// The first `len` words of each row, as what they hold or are about to.
    #[inline(always)]
    pub(super) fn view<A, B, C>(&mut self, len: usize) -> (Row<'_, A>, Row<'_, B>, Row<'_, C>) {
        let (capacity, words) = (self.0.len(), self.0.as_flattened_mut());
        let (a, rest) = words.split_at_mut_checked(capacity).surely().unwrap_or_default();
        let (b, c) = rest.split_at_mut_checked(capacity).surely().unwrap_or_default();
        let len = at_most(len, capacity);
        (Row::of(a, len), Row::of(b, len), Row::of(c, len))
    }

    /// The [`view`](Self::view) between calls.
    #[inline(always)]
    pub(super) fn at_rest(
        &mut self,
        len: usize,
    ) -> (Row<'_, NegLog>, Row<'_, Weight>, Row<'_, Parent>) {
        self.view(len)
    }
}

/// The first `len` words of one row.
#[inline(always)]
pub(super) fn read(words: &[[u32; 3]], row: usize, len: usize) -> &[u32] {
    let row = words.as_flattened().get(row * words.len()..).surely().unwrap_or_default();
    &row[..at_most(len, row.len())]
}

/// `len`, in a form that shows the compiler that it is in bounds.
#[inline(always)]
fn at_most(len: usize, capacity: usize) -> usize {
    capacity.checked_sub(len).surely();
    len.min(capacity)
}

pub struct Row<'a, T>(&'a mut [u32], PhantomData<T>);

impl<'a, T> Row<'a, T> {
    #[inline(always)]
    pub(super) fn of(words: &'a mut [u32], len: usize) -> Self {
        let len = at_most(len, words.len());
        Self(&mut words[..len], PhantomData)
    }

    #[inline(always)]
    pub(super) fn first(&mut self, len: usize) -> Row<'_, T> {
        Row::of(self.0, len)
    }
}

impl<T> Deref for Row<'_, T> {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        self.0
    }
}

impl<T> DerefMut for Row<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        self.0
    }
}

impl Label {
    /// The bits below the level.
    pub(super) const BITS: u32 = MAX_WEIGHTS.ilog2();

    #[inline(always)]
    pub(super) fn place(label: u32) -> usize {
        label as usize % MAX_WEIGHTS
    }

    #[inline(always)]
    pub(super) fn set_place(label: &mut u32, place: u32) {
        *label = *label >> Self::BITS << Self::BITS | Self::place(place) as u32;
    }
}
