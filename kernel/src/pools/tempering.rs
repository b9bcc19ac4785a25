//! Tempering: from prior to posterior by raising the likelihood's exponent from 0 to 1.

use core::fmt;

use crate::arch::mode::in_default_mode;
use crate::base::{Error, Generator, Index, check_length};
use crate::grid::{Log, Real, Rule};
use crate::in_place::moves::copy_in_place;
use crate::schemes::Scheme;
use crate::weights::Weights;

/// The search stops once it knows the step to this share of itself.
const PRECISION: f64 = 1.0 / (1 << 20) as f64;

/// The highest exponent, up to 1, to which equally weighted particles at `exponent` can go while
/// `share` of them stay effective. It also writes the `log_weights` that take them there.
///
/// This is for a loop of your own; [`Tempering`] is the usual one. The share is of the particles
/// whose log-likelihood is not −∞, since any step loses the others. The result is always above
/// `exponent`, by the least that `f64` can add if need be. However tiny the step, the search takes
/// at most 64 tries of O(N) each, and no generator words.
///
/// # Errors
///
/// [`BadTempering`](Error::BadTempering); those of [`Weights::from_logs`];
/// [`LengthMismatch`](Error::LengthMismatch) unless the two slices are equally long.
///
/// ```
/// let (log_likelihoods, mut logs) = ([0.0f32, -1e30, -2e30, -3e30], [0.0; 4]);
/// let exponent = resir::next_exponent(0.0, 0.5, &log_likelihoods, &mut logs)?;
/// assert!(exponent > 1e-30 && exponent < 2e-30);
/// assert!((2.0..2.001).contains(&resir::Weights::from_logs(&logs)?.ess()));
/// # Ok::<(), resir::Error>(())
/// ```
pub fn next_exponent<F: Real>(
    exponent: f64,
    share: f64,
    log_likelihoods: &[F],
    log_weights: &mut [F],
) -> Result<f64, Error> {
    in_default_mode(|| {
        if !(0.0..1.0).contains(&exponent) || !(0.0..1.0).contains(&share) {
            return Err(Error::BadTempering);
        }
        Weights::from_logs(log_likelihoods)?;
        check_length(log_likelihoods.len(), log_weights.len())?;
        let possible = log_likelihoods.iter().filter(|&&log| Log::<F>::is_positive(log)).count();
        let mut suffices = |next: f64| {
            for (weight, &log) in log_weights.iter_mut().zip(log_likelihoods) {
                *weight = F::round_from((next - exponent) * log.into());
            }
            Ok(Weights::from_logs(log_weights)?.ess() >= share * possible as f64)
        };
        if suffices(1.0)? {
            return Ok(1.0);
        }
        // The ESS falls as the step grows. Halving the range of bit patterns finds the step's
        // order of magnitude as quickly as its digits.
        let (mut low, mut high) = (exponent.next_up(), 1f64);
        while high.to_bits() - low.to_bits() > 1 && high - low > (low - exponent) * PRECISION {
            let middle = f64::from_bits((low.to_bits() + high.to_bits()) / 2);
            *(if suffices(middle)? { &mut low } else { &mut high }) = middle;
        }
        suffices(low)?;
        Ok(low)
    })
}

/// A tempered sampler: the cure for a pool in which only a few draws from the prior count.
///
/// Start with draws from the prior and their log-likelihoods. Each [`advance`](Self::advance)
/// resamples them towards prior × likelihood^exponent. Then move them, by any Markov step that
/// keeps that law, and keep their log-likelihoods up to date.
///
/// ```
/// use rand::{RngExt, SeedableRng};
///
/// // A uniform prior on (0, 1), and a likelihood that is a narrow normal density around 0.3.
/// let log_likelihood = |x: f64| 5.989 - 0.5 * ((x - 0.3) / 0.001).powi(2);
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let mut particles: [f64; 500] = core::array::from_fn(|_| rng.random());
/// let mut logs = particles.map(log_likelihood);
///
/// let (mut scratch, mut counts) = ([0.0; 500], [0u16; 500]);
/// let mut sampler = resir::Tempering::new(0.5, &mut scratch, &mut counts);
/// while let Some(exponent) = sampler.advance(&mut rng, &mut particles, &mut logs)? {
///     // A Metropolis step for each particle.
///     for (x, log) in particles.iter_mut().zip(&mut logs) {
///         let y = *x + rng.random_range(-0.003..0.003) / exponent.sqrt();
///         let new = log_likelihood(y);
///         if (0.0..1.0).contains(&y) && rng.random::<f64>().ln() < exponent * (new - *log) {
///             (*x, *log) = (y, new);
///         }
///     }
/// }
/// assert!((particles.iter().sum::<f64>() / 500.0 - 0.3).abs() < 0.0005);
/// assert!(sampler.log_evidence().abs() < 0.75);
/// # Ok::<(), resir::Error>(())
/// ```
pub struct Tempering<'a, F, I> {
    share: f64,
    exponent: f64,
    log_evidence: f64,
    log_weights: &'a mut [F],
    counts: &'a mut [I],
}

impl<'a, F: Real, I: Index> Tempering<'a, F, I> {
    /// A sampler at exponent 0 whose steps keep `share` of the particles effective. One half is
    /// usual; more takes more steps. It works in `scratch` and `counts`, which each have an entry
    /// for every particle.
    pub const fn new(share: f64, scratch: &'a mut [F], counts: &'a mut [I]) -> Self {
        Self { share, exponent: 0.0, log_evidence: 0.0, log_weights: scratch, counts }
    }

    /// Goes to the [`next_exponent`] and returns it, having resampled the particles and their
    /// log-likelihoods in place by Latin hypercube. That takes N generator words. Once it has
    /// returned an exponent of 1, it returns `None` and does nothing.
    ///
    /// # Errors
    ///
    /// Those of [`next_exponent`]; [`LengthMismatch`](Error::LengthMismatch) unless all four
    /// slices are equally long; [`IndexTooNarrow`](Error::IndexTooNarrow) if `I` cannot hold N.
    pub fn advance<P: Clone>(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        particles: &mut [P],
        log_likelihoods: &mut [F],
    ) -> Result<Option<f64>, Error> {
        if self.exponent == 1.0 {
            return Ok(None);
        }
        check_length(particles.len(), log_likelihoods.len())?;
        let next = next_exponent(self.exponent, self.share, log_likelihoods, self.log_weights)?;
        let weights = Weights::from_logs(self.log_weights)?;
        weights.offspring(Scheme::LatinHypercube, particles.len(), rng, self.counts)?;
        copy_in_place(self.counts, particles)?;
        copy_in_place(self.counts, log_likelihoods)?;
        self.log_evidence = in_default_mode(|| self.log_evidence + weights.log_mean_weight());
        self.exponent = next;
        Ok(Some(next))
    }

    /// The log of the prior's mean of likelihood^exponent. At the end, that is the log-evidence.
    ///
    /// The steps depend on the particles, which leaves the evidence a bias of order 1 / N.
    pub fn log_evidence(&self) -> f64 {
        self.log_evidence
    }
}

impl<F, I> fmt::Debug for Tempering<'_, F, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tempering")
            .field("exponent", &self.exponent)
            .field("log_evidence", &self.log_evidence)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<F, I> defmt::Format for Tempering<'_, F, I> {
    fn format(&self, f: defmt::Formatter<'_>) {
        let Self { exponent, log_evidence, .. } = self;
        defmt::write!(
            f,
            "Tempering {{ exponent: {}, log_evidence: {}, .. }}",
            exponent,
            log_evidence
        );
    }
}
