//! Conditional resampling: Chopin and Singh, "On particle Gibbs sampling", arXiv:1304.1887.
//!
//! A given probe falls on the survivor with a density that is even over the survivor's stretch of
//! the cumulative weights. So a uniform point of that stretch fixes both the slot and the word
//! behind its probe. All other words are independent of that one, and are drawn as usual.

use crate::base::{Error, FnRng, Generator, Index, Surely, take_scratch};
use crate::grid::{Encoding, Source};
use crate::schemes::{Ancestors, Masses, Scheme, divide, place};
use crate::weights::Weights;

impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// Resamples given that particle `survivor` lives on, as particle Gibbs needs, and returns the
    /// slot in which it does. Overwriting a slot of an ordinary draw would be biased.
    ///
    /// Each draw of [`resample`](Self::resample) is as likely here as it is there, times the
    /// survivor's number of offspring; the slot is any one of those. In particle Gibbs, **start the
    /// reference path in a uniformly random slot**, then follow the slots returned.
    ///
    /// The survivor may be too light for the grid. Multinomial and antithetic resampling need a
    /// word of `scratch` for each weight, and Latin hypercube and systematic none. It takes two
    /// generator words, then the scheme's.
    ///
    /// # Errors
    ///
    /// [`CannotSurvive`](Error::CannotSurvive); [`NotConditional`](Error::NotConditional) for the
    /// other schemes; [`ScratchTooSmall`](Error::ScratchTooSmall);
    /// [`IndexTooNarrow`](Error::IndexTooNarrow); [`OverCapacity`](Error::OverCapacity) past
    /// [`MAX_DRAWS`](crate::MAX_DRAWS).
    ///
    /// ```
    /// use rand_core::SeedableRng;
    /// use resir::{Scheme, Weights};
    ///
    /// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
    /// let weights = Weights::from_logs(&[0.0f32, -500.0, 0.0])?;
    /// let mut ancestors = [0u16; 3];
    /// let slot =
    ///     weights.resample_conditional(Scheme::Systematic, 1, &mut [], &mut rng, &mut ancestors)?;
    /// assert_eq!((ancestors, slot), ([0, 1, 2], 1));
    /// # Ok::<(), resir::Error>(())
    /// ```
    #[inline(always)]
    pub fn resample_conditional<I: Index>(
        &self,
        scheme: Scheme,
        survivor: usize,
        scratch: &mut [u64],
        rng: &mut (impl Generator + ?Sized),
        ancestors: &mut [I],
    ) -> Result<usize, Error> {
        let (len, n) = (self.len(), ancestors.len());
        let scratch = match scheme {
            Scheme::Multinomial | Scheme::Antithetic => Some(take_scratch(scratch, len)?),
            Scheme::LatinHypercube | Scheme::Systematic => None,
            Scheme::Residual | Scheme::Ssp => return Err(Error::NotConditional),
        };
        Ancestors::new(len, ancestors)?;
        let stretch = self.stretch(survivor).filter(|_| n > 0);
        let (start, mass) = stretch.ok_or(Error::CannotSurvive { index: survivor })?;

        let lap = place(rng.next_u32(), n as u64);
        let within = place(rng.next_u32(), mass);
        let (slot, offset) = if scratch.is_some() {
            (lap as usize, start + within)
        } else {
            // With masses multiplied by n, a stratum is `total` wide, and the stretch is n laps.
            let wide = |a: u64, b: u64| u128::from(a) * u128::from(b);
            let point = wide(start, n as u64) + wide(lap, mass) + u128::from(within);
            // Only a last survivor with no mass can lie at the very end.
            let slot = (divide(point, self.total) as u64).min(n as u64 - 1);
            (slot as usize, (point - wide(slot, self.total)) as u64)
        };
        let word = divide(u128::from(offset) << 32, self.total).min(u32::MAX.into()) as u32;
        let (turn, word) = match scheme {
            Scheme::Systematic => (0, word),
            Scheme::Antithetic if slot >= n / 2 => {
                (slot - n / 2, if slot < n / 2 * 2 { !word } else { word })
            }
            _ => (slot, word),
        };

        let mut taken = 0;
        let pinned = &mut FnRng(|| {
            let drawn = rng.next_u32();
            taken += 1;
            if taken - 1 == turn { word } else { drawn }
        });
        match scratch {
            Some(scratch) => {
                let sums = self.accumulate(|index| index, scratch);
                sums.resample(scheme, pinned, Ancestors::new(len, ancestors)?)?;
            }
            None => self.resample(scheme, pinned, ancestors)?,
        }
        // Rounded down to a word, the probe can fall just short of the survivor.
        if let Some(ancestor) = ancestors.get_mut(slot).surely() {
            *ancestor = I::narrow(survivor);
        }
        Ok(slot)
    }

    /// The mass before a particle of positive weight, and its own.
    fn stretch(&self, index: usize) -> Option<(u64, u64)> {
        let weight = self.grid.get(index)?;
        E::is_positive(weight)
            .then(|| (self.iter_from(0).take(index).sum(), self.grid.mass(weight)))
    }
}
