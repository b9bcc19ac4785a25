//! The resampling step of a particle filter.

use crate::arch::mode::in_default_mode;
use crate::arch::{Backend, Moments, SOFT_FLOAT, moments_in, vectorised};
use crate::base::{Error, Generator, Index, Surely, check_length};
use crate::grid::{Direct, Grid, Log, Real, Unit};
use crate::in_place::log_weights::LogWeights;
use crate::in_place::moves::copy_all;
use crate::math::double;
use crate::math::float::Float;
use crate::schemes::{Counts, Scheme};
use crate::weights::cdf::{CdfIn, Storage};
use crate::weights::ess::ess;

/// What [`filter_step`] found and did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Step {
    /// The effective sample size before any resampling, from 1 to N.
    pub ess: f64,
    /// The log of the mean weight. Summed over a filter's steps, it estimates the log-likelihood.
    pub log_evidence: f64,
    /// Whether the particles were resampled.
    pub resampled: bool,
}

/// Resamples `particles` in place if their effective sample size is under `threshold` × N.
///
/// Start the log-weights at zero, add each observation's log-likelihood to them, and call this.
/// After resampling they are zero again. Otherwise they are shifted to a mean weight of one, so
/// either way the next call's [`log_evidence`](Step::log_evidence) is that step's increment.
///
/// `counts` has an entry for each particle. It is left with the offspring counts, all ones if there
/// was no resampling, so that [`copy_in_place`](crate::copy_in_place) can move parallel arrays the same way. The
/// generator is used only when resampling. For multinomial and antithetic resampling, call
/// [`CdfIn::filter_step`].
///
/// # Errors
///
/// Those of [`Weights::from_logs`](crate::Weights::from_logs) and
/// [`Weights::offspring`](crate::Weights::offspring), whether or not resampling is due;
/// [`LengthMismatch`](Error::LengthMismatch) unless the three slices are equally long;
/// [`BadThreshold`](Error::BadThreshold).
///
/// ```
/// use rand_core::SeedableRng;
/// use resir::{Scheme, filter_step};
///
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let mut particles = [1.0f32, 2.0, 3.0, 4.0];
/// let mut logs = [-90.0f32, -0.5, -90.0, -90.0];
/// let mut counts = [0u16; 4];
/// let step = filter_step(Scheme::Systematic, 0.5, &mut rng, &mut logs, &mut particles, &mut counts)?;
/// assert!(step.resampled);
/// assert_eq!((particles, logs), ([2.0; 4], [0.0; 4]));
/// # Ok::<(), resir::Error>(())
/// ```
#[inline(always)]
pub fn filter_step<F: Real, P: Clone, I: Index>(
    scheme: Scheme,
    threshold: f64,
    rng: &mut (impl Generator + ?Sized),
    log_weights: &mut [F],
    particles: &mut [P],
    counts: &mut [I],
) -> Result<Step, Error> {
    if scheme.needs_cdf() {
        return Err(Error::NeedsCdf);
    }
    step(threshold, log_weights, particles, counts, |logs, counts| {
        if logs.backend.uses_blocks() {
            scheme.ascend(&logs.weights(), rng, sink(counts)?)
        } else {
            scheme.ascend(&logs.overwrite(I::as_words(counts)), rng, sink(counts)?)
        }
    })
}

impl<S: Storage> CdfIn<S> {
    /// [`filter_step`] for any scheme. If it resamples, it sets this CDF from the log-weights.
    ///
    /// # Errors
    ///
    /// Those of [`filter_step`] but for [`NeedsCdf`](Error::NeedsCdf), or
    /// [`OverCapacity`](Error::OverCapacity).
    #[inline(always)]
    pub fn filter_step<F: Real, P: Clone, I: Index>(
        &mut self,
        scheme: Scheme,
        threshold: f64,
        rng: &mut (impl Generator + ?Sized),
        log_weights: &mut [F],
        particles: &mut [P],
        counts: &mut [I],
    ) -> Result<Step, Error> {
        self.check_room(log_weights.len())?;
        step(threshold, log_weights, particles, counts, |logs, counts| {
            self.store(logs.backend, logs.weights().grid);
            self.sums()?.resample(scheme, rng, sink(counts)?)
        })
    }
}

#[inline]
fn step<F: Real, P: Clone, I: Index>(
    threshold: f64,
    log_weights: &mut [F],
    particles: &mut [P],
    counts: &mut [I],
    draw: impl FnOnce(LogWeights<'_, F>, &mut [I]) -> Result<(), Error>,
) -> Result<Step, Error> {
    // As bits, because a mode that flushes subnormals would take a negative one for zero.
    if threshold.to_bits() > 1f64.to_bits() && threshold.to_bits() != f64::SIGN {
        return Err(Error::BadThreshold);
    }
    let len = log_weights.len();
    let backend = Backend::detect().suited_to(len);
    let mut grid = backend.survey::<true, Log<F>, _>(log_weights, Direct::NEW)?;
    check_length(len, particles.len())?;
    Counts::new(len, len, counts)?;

    // One pass of exponentials gives both the total and the squares. A microcontroller makes it in the
    // counts, which are idle until the step has decided, and need not find again what it leaves there.
    let mut moments = Moments::default();
    let total = grid.settle(|grid| {
        moments = if backend.uses_blocks() {
            backend.moments::<true, _, _>(grid)
        } else {
            moments_in(grid, I::as_words(counts))
        };
        moments.total
    });
    let (step, shifts) = in_default_mode(|| decide(&grid, moments, threshold));
    if step.resampled {
        let Grid { scale, fine, .. } = grid;
        draw(LogWeights { logs: log_weights, scale, fine, total, backend }, counts).surely()?;
        log_weights.fill(F::round_from(0.0));
        copy_all(counts, particles);
    } else {
        counts.fill(I::narrow(1));
        in_default_mode(|| shift(backend, log_weights, shifts));
    }
    Ok(step)
}

/// Takes as many offspring as there are parents.
#[inline(always)]
fn sink<I: Index>(counts: &mut [I]) -> Result<Counts<'_, I>, Error> {
    Counts::new(counts.len(), counts.len(), counts)
}

/// The step, and the two terms of its evidence: the largest log-weight and the rest.
#[inline(always)]
fn decide<F: Real>(grid: &Grid<'_, Log<F>>, moments: Moments, threshold: f64) -> (Step, [F; 2]) {
    let (len, unit, ess) = (grid.weights.len(), grid.unit(), ess(moments));
    let below_peak = Unit { log: 0.0, ..unit }.log_mean(moments.total, len);
    // As signed bits, which order these two as numbers do.
    let least = double::mul(threshold, double::from_integer(len as u128));
    let resampled = (ess.to_bits() as i64) < least.to_bits() as i64;
    let step = Step { ess, log_evidence: double::add(unit.log, below_peak), resampled };
    (step, [grid.scale.0, double::narrow(below_peak)])
}

/// Two subtractions, because a huge peak would swallow the smaller term.
#[inline(always)]
fn shift<F: Real>(backend: Backend, log_weights: &mut [F], [peak, below_peak]: [F; 2]) {
    let minus = |a: F, b| if SOFT_FLOAT { a.minus(b) } else { a - b };
    vectorised!(backend, |_| {
        log_weights.iter_mut().for_each(|log| *log = minus(minus(*log, peak), below_peak))
    });
}

#[cfg(test)]
mod tests {
    use rand_core::SeedableRng;

    use super::*;
    use crate::weights::Weights;

    fn check<I: Index + Default + PartialEq>() {
        let logs: [f32; 31] = core::array::from_fn(|i| (i * 37 % 101) as f32 * -0.07);
        let rng = || rand_xorshift::XorShiftRng::seed_from_u64(1);
        for (len, start) in (1..=logs.len()).flat_map(|len| [(len, 0), (len, 1)]) {
            let (mut ours, mut right) = ([I::narrow(7); 32], [I::default(); 32]);
            let (ours, right) = (&mut ours[start..][..len], &mut right[..len]);
            let (logs, particles) = (&mut { logs }[..len], &mut [(); 31][..len]);
            let weights = Weights::from_logs(logs).unwrap();
            weights.offspring(Scheme::Systematic, len, &mut rng(), right).unwrap();
            let ess = weights.ess();
            let step = filter_step(Scheme::Systematic, 1.0, &mut rng(), logs, particles, ours);
            assert!(step.unwrap().ess == ess && ours == right, "{len} from {start}");
        }
    }

    #[test]
    fn counts_of_any_width_length_and_alignment_hold_masses() {
        check::<u16>();
        check::<u32>();
        check::<usize>();
    }
}
