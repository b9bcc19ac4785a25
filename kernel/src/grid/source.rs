//! Where weights are kept: in a slice of their own, or inside other items.

use core::marker::PhantomData;

use super::rule::{Encoding, Rule};

/// Where a [`Weights`](crate::Weights) reads from: a slice of weights, or any slice through a
/// closure. Name it only to write a function that takes either. Sealed.
pub trait Source<E: Encoding>: Read<Rule = E> {}

impl<E: Encoding, S: Read<Rule = E>> Source<E> for S {}

/// A weight of a source.
pub type Stored<S> = <<S as Read>::Rule as Rule>::Stored;

pub trait Read: Copy {
    type Rule: Rule;
    /// The type in the caller's slice.
    type Item;

    /// Whether an item is sure to have the same weight each time that it is read.
    const STEADY: bool;

    /// An item's weight, which may be invalid.
    fn raw(&self, item: &Self::Item) -> Stored<Self>;

    /// Notes the highest rank that validation found.
    #[inline(always)]
    fn validated(&mut self, _highest: <Self::Rule as Rule>::Rank) {}

    /// An item's weight, which is valid and ranks no higher than that.
    #[inline(always)]
    fn read(&self, item: &Self::Item) -> Stored<Self> {
        self.raw(item)
    }

    /// The items, if they are the weights themselves.
    #[inline(always)]
    fn as_weights(_: &[Self::Item]) -> Option<&[Stored<Self>]> {
        None
    }
}

/// The items are the weights.
pub struct Direct<E>(PhantomData<E>);

impl<E> Direct<E> {
    pub(crate) const NEW: Self = Self(PhantomData);
}

impl<E: Rule> Read for Direct<E> {
    type Rule = E;
    type Item = E::Stored;

    const STEADY: bool = true;

    #[inline(always)]
    fn raw(&self, weight: &E::Stored) -> E::Stored {
        *weight
    }

    #[inline(always)]
    fn as_weights(weights: &[E::Stored]) -> Option<&[E::Stored]> {
        Some(weights)
    }
}

/// A closure finds each item's weight.
pub struct By<E: Rule, P, F> {
    weight: F,
    highest: E::Rank,
    items: PhantomData<fn(&P)>,
}

impl<E: Rule, P, F> By<E, P, F> {
    pub(crate) fn new(weight: F) -> Self {
        Self { weight, highest: E::Rank::default(), items: PhantomData }
    }
}

impl<E: Rule, P, F: Fn(&P) -> E::Stored + Copy> Read for By<E, P, F> {
    type Rule = E;
    type Item = P;

    const STEADY: bool = false;

    #[inline(always)]
    fn raw(&self, item: &P) -> E::Stored {
        (self.weight)(item)
    }

    #[inline(always)]
    fn validated(&mut self, highest: E::Rank) {
        self.highest = highest;
    }

    #[inline(always)]
    fn read(&self, item: &P) -> E::Stored {
        let weight = self.raw(item);
        if E::rank(weight) <= self.highest { weight } else { E::NOTHING }
    }
}

impl<E> Clone for Direct<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Direct<E> {}

impl<E: Rule, P, F: Copy> Clone for By<E, P, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Rule, P, F: Copy> Copy for By<E, P, F> {}
