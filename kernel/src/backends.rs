//! Intake on a chosen back end, for this repository's tests and benchmarks. Not stable.

pub use crate::arch::Backend;
use crate::base::Error;
use crate::grid::{By, Direct, Encoding};
use crate::weights::Weights;
use crate::weights::cdf::{CdfIn, Storage};

impl Backend {
    /// Every back end that this processor can run.
    pub fn all() -> impl Iterator<Item = Self> {
        let plain = [Self::Serial, Self::Portable];
        plain.into_iter().chain(Some(Self::detect()).filter(|best| !plain.contains(best)))
    }

    /// [`Weights::new`] or [`Weights::from_logs`].
    pub fn weights<E: Encoding>(self, weights: &[E::Stored]) -> Result<Weights<'_, E>, Error> {
        Weights::on(self, weights, Direct::NEW)
    }

    /// [`Weights::new_by`] or [`Weights::from_logs_by`].
    pub fn weights_by<E: Encoding, P, G: Fn(&P) -> E::Stored + Copy>(
        self,
        items: &[P],
        weight: G,
    ) -> Result<Weights<'_, E, By<E, P, G>>, Error> {
        Weights::on(self, items, By::new(weight))
    }

    /// [`CdfIn::set_weights`] or [`CdfIn::set_log_weights`].
    pub fn set<E: Encoding>(
        self,
        cdf: &mut CdfIn<impl Storage>,
        weights: &[E::Stored],
    ) -> Result<(), Error> {
        cdf.set::<E>(self, weights)
    }
}
