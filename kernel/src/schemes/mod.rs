//! The schemes. Each is a rule for placing probes on the cumulative weights.

mod blocks;
mod guide;
mod offsets;
mod residual;
pub(crate) mod search;
mod ssp;
mod strata;
mod walk;

use rand_core::Rng;

use crate::Error;
use crate::arch::BLOCK;
use crate::masses::Masses;
use crate::sink::Sink;
use offsets::{Ring, Shared};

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
        let (n, blocks) = (sink.draws(), masses.backend().uses_blocks());
        match self {
            _ if n == 0 => {}
            Self::LatinHypercube if blocks => {
                blocks::stratify(masses, &mut Ring::new(rng, n), sink)
            }
            Self::LatinHypercube => walk::latin_hypercube(masses, rng, sink),
            Self::Systematic if blocks => {
                blocks::stratify(masses, &mut Shared(rng.next_u32()), sink)
            }
            Self::Systematic => walk::systematic(masses, rng.next_u32(), sink),
            Self::Residual if blocks => residual::in_blocks(masses, rng, sink),
            Self::Residual => residual::serial(masses, rng, sink),
            Self::Ssp if blocks => ssp::ssp::<BLOCK>(masses, rng, sink),
            Self::Ssp => ssp::ssp::<1>(masses, rng, sink),
            Self::Multinomial | Self::Antithetic => {}
        }
        Ok(())
    }

    /// Draws the n probes of a scheme that [`needs_cdf`](Self::needs_cdf), up to `BATCH` at a
    /// time, and hands `take` each batch's slots and words.
    #[inline(always)]
    fn scatter<const BATCH: usize>(
        self,
        n: usize,
        rng: &mut (impl Rng + ?Sized),
        mut take: impl FnMut(core::ops::Range<usize>, &[u32; BATCH]),
    ) {
        let pairs = if self == Self::Antithetic { n / 2 } else { 0 };
        let mut words = [0; BATCH];
        for (mut slot, end, paired) in [(0, pairs, true), (2 * pairs, n, false)] {
            while slot < end {
                let len = BATCH.min(end - slot);
                offsets::draw(rng, len, &mut words);
                take(slot..slot + len, &words);
                if paired {
                    // The complement is 1 - u, less the one step that keeps it below 1.
                    words.iter_mut().for_each(|word| *word = !*word);
                    take(pairs + slot..pairs + slot + len, &words);
                }
                slot += len;
            }
        }
    }
}
