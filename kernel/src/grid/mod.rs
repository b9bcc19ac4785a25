//! Intake: validates weights and turns each into an integer *mass*.
//!
//! The coarse grid puts the largest weight in `[2^31, 2^32)`, so a mass is one machine word on
//! a microcontroller. Rounding down loses under one unit a weight, which moves a cumulative
//! probability by under `N / total`. Where that could pass `2^-21`, the fine grid takes over
//! with 15 more bits. That takes a weight over 1,024 times the mean, so never when N ≤ 1,024.

mod linear;
pub(crate) mod log;
pub(crate) mod rule;
mod source;

use crate::base::{Error, MAX_WEIGHTS, check_capacity};
pub use log::{Log, Real};
pub use rule::{Encoding, Weight};
pub(crate) use rule::{FINE_BITS, Rule, Unit};
pub use source::Source;
pub(crate) use source::{By, Direct, Read};

/// Validated weights and the grid that they go onto.
pub struct Grid<'a, E: Rule, S: Read<Rule = E> = Direct<E>> {
    pub(crate) weights: &'a [S::Item],
    pub(crate) source: S,
    pub(crate) scale: E::Scale,
    pub(crate) fine: bool,
}

impl<E: Rule, S: Read<Rule = E>> Clone for Grid<'_, E, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Rule, S: Read<Rule = E>> Copy for Grid<'_, E, S> {}

impl<'a, E: Rule, S: Read<Rule = E>> Grid<'a, E, S> {
    /// Validates the weights, given a way to find their `highest` rank. The grid is coarse until
    /// [`settle`](Self::settle) has run.
    #[inline(always)]
    pub(crate) fn new(
        weights: &'a [S::Item],
        mut source: S,
        highest: impl FnOnce() -> E::Rank,
    ) -> Result<Self, Error> {
        if weights.is_empty() {
            return Err(Error::Empty);
        }
        check_capacity(weights.len(), MAX_WEIGHTS)?;
        let highest = highest();
        let Some(scale) = E::scale(highest) else { return Err(first_fault(weights, source)) };
        source.validated(highest);
        Ok(Self { weights, source, scale, fine: false })
    }

    /// The same grid, for some weights that have been read from this one.
    #[inline(always)]
    pub(crate) fn over<'b>(&self, weights: &'b [E::Stored]) -> Grid<'b, E> {
        Grid { weights, source: Direct::NEW, scale: self.scale, fine: self.fine }
    }

    /// The weight at `index`.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<E::Stored> {
        self.weights.get(index).map(|item| self.source.read(item))
    }

    /// Each weight in turn.
    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = E::Stored> {
        self.weights.iter().map(|item| self.source.read(item))
    }

    /// Chooses between the two grids and returns the total mass, which `add_up` computes.
    #[inline]
    pub(crate) fn settle(&mut self, mut add_up: impl FnMut(&Self) -> u64) -> u64 {
        loop {
            let total = add_up(self);
            if self.fine || total >> 21 >= self.weights.len() as u64 {
                return total;
            }
            self.fine = true;
        }
    }

    #[inline(always)]
    pub(crate) fn mass(&self, weight: E::Stored) -> u64 {
        let Self { scale, fine, .. } = *self;
        if fine {
            E::fine(scale, weight)
        } else {
            E::coarse(scale, E::is_tiny(scale), weight).into()
        }
    }

    /// Visits the masses on the coarse grid until `visit` returns `None`. Eight at a time, with
    /// no test between them, is what makes a microcontroller quick.
    #[inline(always)]
    pub(crate) fn try_for_each_coarse(
        self,
        mut visit: impl FnMut(u32) -> Option<()>,
    ) -> Option<()> {
        let tiny = E::is_tiny(self.scale);
        let (runs, rest) =
            if tiny { (&[][..], self.weights) } else { self.weights.as_chunks::<8>() };
        for run in runs {
            for item in run {
                visit(E::coarse(self.scale, false, self.source.read(item)))?;
            }
        }
        for item in rest {
            visit(E::coarse(self.scale, tiny, self.source.read(item)))?;
        }
        Some(())
    }

    pub(crate) fn unit(&self) -> Unit {
        let mut unit = E::unit(self.scale);
        unit.exponent -= if self.fine { FINE_BITS as i32 } else { 0 };
        unit
    }
}

/// Why these weights have no scale.
#[inline(always)]
pub(crate) fn first_fault<S: Read>(weights: &[S::Item], source: S) -> Error {
    for (index, item) in weights.iter().enumerate() {
        if let Some(error) = S::Rule::fault(source.raw(item), index) {
            return error;
        }
    }
    Error::NoMass
}
