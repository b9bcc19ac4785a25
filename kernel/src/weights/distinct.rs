//! Weighted sampling without replacement.

use core::f64::consts::LN_2;

use crate::arch::mode::in_default_mode;
use crate::base::{Error, Generator, Index, check_width, heapsort, keep_least, take_scratch};
use crate::grid::{Encoding, Source};
use crate::math::double;
use crate::math::float::Float;
use crate::weights::Weights;

impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// Fills `chosen` with distinct indices, as if drawn one after another, each in proportion
    /// to the weights that are left.
    ///
    /// This works on logs, off the grid, so the smallest positive weight is drawn in its turn
    /// however large the others are. `scratch` needs two words for each of the k indices chosen.
    /// It takes N generator words (none if k is 0) and O(N log k) time.
    ///
    /// # Errors
    ///
    /// [`TooFewPositive`](Error::TooFewPositive), [`ScratchTooSmall`](Error::ScratchTooSmall) or
    /// [`IndexTooNarrow`](Error::IndexTooNarrow).
    ///
    /// ```
    /// use rand_core::SeedableRng;
    ///
    /// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
    /// let weights = resir::Weights::new(&[1e-30f32, 0.0, 1e30])?;
    /// let mut chosen = [0u16; 2];
    /// weights.sample_without_replacement(&mut [0; 4], &mut rng, &mut chosen)?;
    /// assert_eq!(chosen, [2, 0]);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn sample_without_replacement<I: Index>(
        &self,
        scratch: &mut [u64],
        rng: &mut (impl Generator + ?Sized),
        chosen: &mut [I],
    ) -> Result<(), Error> {
        let needed = chosen.len();
        check_width::<I>(self.len() - 1)?;
        let found = self.grid.iter().filter(|&weight| E::is_positive(weight)).count();
        if found < needed {
            return Err(Error::TooFewPositive { needed, found });
        }
        let earliest = take_scratch(scratch, 2 * needed)?.as_chunks_mut().0;
        if needed == 0 {
            return Ok(());
        }

        // Exponents are merged first, so rescaling the weights changes no bit.
        let in_units = |(fraction, exponent): (f64, i32)| {
            double::log(fraction) + f64::from(exponent - E::unit(self.grid.scale).exponent) * LN_2
        };
        let log = |weight: f64| if E::IS_LOG { weight } else { in_units(libm::frexp(weight)) };
        earliest.fill([u64::MAX; 2]);
        for (index, weight) in self.grid.iter().enumerate() {
            let word = rng.next_u32();
            if E::is_positive(weight) {
                keep_least(earliest, in_default_mode(|| arrival(log(weight.into()), word, index)));
            }
        }
        heapsort(earliest);
        for (slot, &mut [_, low]) in chosen.iter_mut().zip(earliest) {
            *slot = I::narrow(low as u32 as usize);
        }
        self.keep_in_range(chosen);
        Ok(())
    }
}

/// A sort key for the log of an exponential time whose rate is the weight. The order of such
/// times is the order of successive draws.
fn arrival(log_weight: f64, word: u32, index: usize) -> [u64; 2] {
    let uniform = (f64::from(word) + 0.5) / (1u64 << 32) as f64;
    let (noise, shift) = (double::log(-double::log(uniform)), -log_weight);
    // Knuth's two-sum recovers the noise that a huge log-weight would round away.
    let time = noise + shift;
    let shift_part = time - noise;
    let lost = (noise - (time - shift_part)) + (shift - shift_part);
    [time.rank(), u64::from((lost as f32).rank()) << 32 | index as u64]
}
