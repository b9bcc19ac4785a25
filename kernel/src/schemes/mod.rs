//! The schemes. Each is a rule for placing probes on the cumulative weights, in a file of its own.
//!
//! A rule reads [`Masses`] and writes to a [`Sink`], through one of the [`engines`].

mod anti_sir;
mod engines;
mod lhs_sir;
mod masses;
mod residual;
mod sink;
mod sir;
mod ssp;
mod sums;
mod systematic;

use rand_core::Rng;

use crate::base::Error;
use anti_sir::AntiSir;
use engines::search;
pub(crate) use engines::strata::{divide, fraction};
pub(crate) use masses::{Masses, Origin, Outline, place};
pub(crate) use sink::{Ancestors, Counts, Sink};
use sir::Sir;
pub(crate) use sums::{Sums, accumulate};

/// A rule for drawing n ancestors from N weights.
///
/// Under every scheme a particle's expected number of offspring is n times its share of the
/// weight. When in doubt, take the default, [`LatinHypercube`](Self::LatinHypercube).
///
/// | scheme | ancestors ascend | needs a [`Cdf`](crate::Cdf) | 32-bit generator words |
/// | --- | --- | --- | --- |
/// | `Multinomial` | no | yes | n |
/// | `Antithetic` | no | yes | ⌈n / 2⌉ |
/// | `LatinHypercube` | yes | no | n |
/// | `Systematic` | yes | no | 1 |
/// | `Residual` | yes | no | n |
/// | `Ssp` | yes | no | N |
///
/// A call with n = 0 takes no words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Scheme {
    /// Independent probes: plain SIR.
    Multinomial,
    /// Anti-SIR: slot i has the probe u and slot n/2 + i has 1 − u; for odd n the last slot is
    /// independent. Never worse than multinomial on a pool ordered by the quantity of interest,
    /// but up to twice as bad otherwise.
    Antithetic,
    /// LHS-SIR, also called stratified resampling: an independent probe in each of n equal
    /// strata. Never worse than multinomial.
    #[default]
    LatinHypercube,
    /// One offset shared by all n strata. The fastest scheme, and each count is its expectation
    /// rounded up or down; but a periodic pool can make it worse than multinomial.
    Systematic,
    /// The whole part of each expected count, then Latin hypercube probes on the fractional
    /// parts. Never worse than multinomial.
    Residual,
    /// The Srinivasan sampling process: each count is its expectation rounded up or down, and
    /// counts are negatively associated.
    Ssp,
}

impl Scheme {
    #[inline(always)]
    pub(crate) fn needs_cdf(self) -> bool {
        matches!(self, Self::Multinomial | Self::Antithetic)
    }

    /// Runs a scheme whose probes ascend. Always inlined, so that a program which names one
    /// scheme links only that one.
    #[inline(always)]
    pub(crate) fn ascend(
        self,
        masses: &impl Masses,
        rng: &mut (impl Rng + ?Sized),
        mut sink: impl Sink,
    ) -> Result<(), Error> {
        if self.needs_cdf() {
            return Err(Error::NeedsCdf);
        }
        sink.begin();
        match self {
            _ if sink.draws() == 0 => {}
            Self::LatinHypercube => lhs_sir::resample(masses, rng, sink),
            Self::Systematic => systematic::resample(masses, rng, sink),
            Self::Residual => residual::resample(masses, rng, sink),
            Self::Ssp => ssp::resample(masses, rng, sink),
            Self::Multinomial | Self::Antithetic => {}
        }
        Ok(())
    }
}

/// Stored sums run every scheme.
impl Sums<'_> {
    #[inline(always)]
    pub(crate) fn resample(
        &self,
        scheme: Scheme,
        rng: &mut (impl Rng + ?Sized),
        sink: impl Sink,
    ) -> Result<(), Error> {
        match scheme {
            Scheme::Multinomial => search::resample(Sir, self, rng, sink),
            Scheme::Antithetic => search::resample(AntiSir, self, rng, sink),
            _ => return scheme.ascend(self, rng, sink),
        }
        Ok(())
    }
}
