//! The resampling step of a particle filter.

use crate::arch::mode::in_default_mode;
use crate::arch::{Backend, Moments, SOFT_FLOAT, vectorised};
use crate::base::{Error, Generator, Index, Surely, check_length};
use crate::grid::{Direct, Log, Real, Unit};
use crate::in_place::forecast::must_resample;
use crate::in_place::log_weights::{LogWeights, weigh_in_place};
use crate::in_place::moves::copy_all;
use crate::math::double;
use crate::math::float::{Float, HAS_FPU};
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
    step::<true, _, _, _>(threshold, log_weights, particles, counts, |logs, sink| {
        if logs.backend.uses_blocks() {
            scheme.ascend(&logs.weights(), rng, sink)
        } else {
            scheme.ascend(&logs.overwrite(), rng, sink)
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
        step::<false, _, _, _>(threshold, log_weights, particles, counts, |logs, sink| {
            self.store(logs.backend, logs.weights().grid);
            self.sums()?.resample(scheme, rng, sink)
        })
    }
}

/// `draw` resamples. If it `OVERWRITES` the log-weights, it may find that done already.
#[inline]
fn step<const OVERWRITES: bool, F: Real, P: Clone, I: Index>(
    threshold: f64,
    log_weights: &mut [F],
    particles: &mut [P],
    counts: &mut [I],
    draw: impl FnOnce(LogWeights<'_, F>, Counts<'_, I>) -> Result<(), Error>,
) -> Result<Step, Error> {
    // As bits, because a mode that flushes subnormals would take a negative one for zero.
    if threshold.to_bits() > 1f64.to_bits() && threshold.to_bits() != f64::SIGN {
        return Err(Error::BadThreshold);
    }
    let len = log_weights.len();
    let backend = Backend::detect().suited_to(len);
    let mut grid = backend.survey::<true, Log<F>, _>(log_weights, Direct::NEW)?;
    check_length(len, particles.len())?;
    let sink = Counts::new(len, len, counts)?;

    // One pass of exponentials gives both the total and the squares.
    let mut moments = Moments::default();
    let overwritten = OVERWRITES
        && HAS_FPU
        && must_resample(grid.weights, grid.scale.0, double::narrow(threshold));
    if !overwritten {
        grid.settle(|grid| {
            moments = backend.moments::<true, _, _>(grid);
            moments.total
        });
    }
    let (scale, fine, unit) = (grid.scale, grid.fine, grid.unit());
    if overwritten {
        moments = weigh_in_place(&scale, log_weights);
    }
    let (step, below_peak) = in_default_mode(|| decide(len, unit, moments, threshold));
    if step.resampled {
        let total = moments.total;
        let logs = LogWeights { logs: log_weights, scale, fine, total, backend, overwritten };
        draw(logs, sink).surely()?;
        log_weights.fill(F::round_from(0.0));
        copy_all(counts, particles);
    } else {
        in_default_mode(|| rest(backend, log_weights, counts, [scale.0, below_peak]));
    }
    Ok(step)
}

/// The step, and its evidence less the largest log-weight.
#[inline(always)]
fn decide<F: Real>(len: usize, unit: Unit, moments: Moments, threshold: f64) -> (Step, F) {
    let ess = ess(moments);
    let below_peak = Unit { log: 0.0, ..unit }.log_mean(moments.total, len);
    // As signed bits, which order these two as numbers do.
    let least = double::mul(threshold, double::from_integer(len as u128));
    let resampled = (ess.to_bits() as i64) < least.to_bits() as i64;
    let step = Step { ess, log_evidence: double::add(unit.log, below_peak), resampled };
    (step, double::narrow(below_peak))
}

/// Leaves each particle one offspring, and shifts the log-weights to a mean weight of one. That takes
/// two subtractions, because a huge peak would swallow the smaller term.
#[inline(always)]
fn rest<F: Real, I: Index>(
    backend: Backend,
    log_weights: &mut [F],
    counts: &mut [I],
    [peak, below_peak]: [F; 2],
) {
    let minus = |a: F, b| if SOFT_FLOAT { a.minus(b) } else { a - b };
    let shift = |log: &mut F| *log = minus(minus(*log, peak), below_peak);
    if !HAS_FPU {
        counts.fill(I::narrow(1));
        return vectorised!(backend, |_| log_weights.iter_mut().for_each(shift));
    }
    // Both at once and unrolled, since the loops' own instructions would be a quarter of all.
    let both = |(log, count): (&mut F, &mut I)| {
        shift(log);
        *count = I::narrow(1);
    };
    let (logs, counts) = (log_weights.as_chunks_mut::<16>(), counts.as_chunks_mut::<16>());
    for (logs, counts) in logs.0.iter_mut().zip(counts.0) {
        logs.iter_mut().zip(counts).for_each(both);
    }
    logs.1.iter_mut().zip(counts.1).for_each(both);
}
