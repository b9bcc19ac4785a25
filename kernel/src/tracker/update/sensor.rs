//! The law of a sensor's errors.

use crate::arch::mode::in_default_mode;
use crate::base::{Error, check_size};
use crate::tracker::coordinate::Coordinate;
use crate::tracker::particles::weight_of;

/// The most normal laws in a sensor's mixture.
const PARTS: usize = 4;
/// How far a mean or a deviation may be from the others, in deviations. Its square is an `f32`.
const WIDEST: f32 = 1e15;
/// The log of the square root of 2π.
const LOG_ROOT_TAU: f32 = 0.918_938_5;

/// The law of the errors of a sensor that reads one number, for
/// [`update_reading`](crate::TrackerIn::update_reading): a mixture of up to four normal laws.
///
/// It is cheap enough to make for each reading, as when a receiver reports its own accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sensor<F = f32> {
    /// Each is a weight, a mean and a standard deviation. The weights sum to one.
    parts: [[F; 3]; PARTS],
    len: usize,
}

impl<F: Coordinate> Sensor<F> {
    /// Normal errors, with this standard deviation.
    ///
    /// ```
    /// let gps = resir::Sensor::normal(0.1)?;
    /// assert!(resir::Sensor::normal(0.0).is_err());
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`BadSensor`](Error::BadSensor) unless it is positive and finite.
    pub fn normal(sd: F) -> Result<Self, Error> {
        Self::mixture(&[[F::from(1.0), F::NOUGHT, sd]])
    }

    /// Errors from one of several normal laws. Each row is a weight of any scale, a mean and a standard
    /// deviation.
    ///
    /// ```
    /// // One range in five is an echo, and reads about 20 too long.
    /// let radio = resir::Sensor::mixture(&[[0.8, 0.0, 1.0], [0.2, 20.0, 15.0]])?;
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty), or [`OverCapacity`](Error::OverCapacity) past four rows;
    /// [`NoMass`](Error::NoMass) if every weight is zero; [`BadSensor`](Error::BadSensor) for a number
    /// that is not finite, a negative weight, a deviation that is not positive, or rows that are 10¹⁵
    /// deviations apart.
    pub fn mixture(parts: &[[F; 3]]) -> Result<Self, Error> {
        check_size(parts.len(), PARTS)?;
        in_default_mode(|| {
            let mut sensor = Self { parts: [[F::NOUGHT; 3]; PARTS], len: parts.len() };
            let mut total = F::NOUGHT;
            for (part, (own, &row)) in sensor.parts.iter_mut().zip(parts).enumerate() {
                total += row[0];
                if !total.is_number()
                    || !parts.iter().take(part + 1).all(|other| is_sound(row, other))
                {
                    return Err(Error::BadSensor { part });
                }
                *own = row;
            }
            sensor.parts.iter_mut().for_each(|[weight, ..]| *weight = *weight / total);
            if total > F::NOUGHT { Ok(sensor) } else { Err(Error::NoMass) }
        })
    }

    /// The same sensor, but that a `share` of its readings are wild, with errors of this standard
    /// deviation. It takes one of the four parts.
    ///
    /// ```
    /// // One fix in twenty is off by about ten metres.
    /// let gps = resir::Sensor::normal(0.1)?.with_outliers(0.05, 10.0)?;
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`mixture`](Self::mixture), and [`BadSensor`](Error::BadSensor) unless the share is
    /// from 0 to 1.
    pub fn with_outliers(self, share: F, sd: F) -> Result<Self, Error> {
        check_size(self.len + 1, PARTS)?;
        in_default_mode(|| {
            if !(F::NOUGHT..=F::from(1.0)).contains(&share) {
                return Err(Error::BadSensor { part: self.len });
            }
            let mut parts =
                self.parts.map(|[weight, mean, sd]| [weight - weight * share, mean, sd]);
            parts[self.len % PARTS] = [share, F::NOUGHT, sd];
            Self::mixture(parts.get(..=self.len).unwrap_or_default())
        })
    }
}

/// Whether a row can be in a mixture with another, or with itself.
fn is_sound<F: Coordinate>(
    [weight, mean, sd]: [F; 3],
    &[_, other_mean, other_sd]: &[F; 3],
) -> bool {
    let gap = (mean - other_mean).unsigned();
    let ratios = [sd / other_sd, other_sd / sd, gap / sd, gap / other_sd];
    weight >= F::NOUGHT && sd > F::NOUGHT && ratios.iter().all(|&ratio| ratio < WIDEST.into())
}

/// A sensor in `f32`, for misses that are measured in its narrowest part's deviations from its mean.
pub(super) struct Law<F> {
    origin: F,
    unit: F,
    parts: heapless::Vec<Part, PARTS>,
}

#[derive(Clone, Copy)]
struct Part {
    /// Of its weight.
    log: f32,
    mean: f32,
    variance: f32,
}

/// What a reading says of a miss that was normal. The belief is then a mixture, and these are its moments.
#[derive(Clone, Copy)]
pub(super) struct Posterior {
    /// Less the law's [`log_constant`](Law::log_constant).
    pub(super) log_evidence: f32,
    /// How far the miss's mean falls, over its old variance.
    pub(super) pull: f32,
    /// Its new variance over its old.
    pub(super) shrink: f32,
    /// The nats that are lost by taking that mixture for one bell, at most.
    pub(super) loss: f32,
    /// One over the sensor's variance, as far as this reading tells.
    pub(super) precision: f32,
}

impl<F: Coordinate> Law<F> {
    #[inline(never)]
    pub(super) fn new(sensor: &Sensor<F>) -> Self {
        let rows = || sensor.parts.iter().filter(|row| row[0] > F::NOUGHT);
        let narrower = |best: [F; 3], row: &[F; 3]| if row[2] < best[2] { *row } else { best };
        let [_, origin, unit] = rows().fold([F::from(f32::INFINITY); 3], narrower);
        let mut law = Self { origin, unit, parts: heapless::Vec::new() };
        for &[weight, mean, sd] in rows() {
            let sd = (sd / unit).to_f32();
            let part = Part {
                log: weight.logarithm().to_f32(),
                mean: law.measure(mean),
                variance: sd * sd,
            };
            law.parts.push(part).ok();
        }
        law
    }

    #[inline(always)]
    pub(super) fn measure(&self, miss: F) -> f32 {
        ((miss - self.origin) / self.unit).to_f32()
    }

    #[inline(always)]
    pub(super) fn log_constant(&self) -> F {
        F::from(-LOG_ROOT_TAU) - self.unit.logarithm()
    }

    /// Replaces each miss by the log of its density, less the constant.
    #[inline(never)]
    pub(super) fn to_log_likelihoods(&self, misses: &mut [f32]) {
        let mut terms = [[f32::NEG_INFINITY, 0.0, 0.0]; PARTS];
        for (term, part) in terms.iter_mut().zip(&self.parts) {
            *term = [part.log - 0.5 * libm::logf(part.variance), part.mean, 0.5 / part.variance];
        }
        for miss in misses.iter_mut().filter(|miss| !miss.is_nan()) {
            let mut logs =
                terms.map(|[log, mean, rate]| log - (*miss - mean) * rate * (*miss - mean));
            *miss = to_shares(logs.get_mut(..self.parts.len()).unwrap_or_default());
        }
    }

    /// Kalman's update for each part, of a miss that has this mean and variance.
    #[inline(never)]
    pub(super) fn posterior(&self, mean: f32, variance: f32) -> Posterior {
        let pull = |part: &Part| (mean - part.mean) / (variance + part.variance);
        let mut shares = [f32::NEG_INFINITY; PARTS];
        for (log, part) in shares.iter_mut().zip(&self.parts) {
            let surprise = pull(part) * (mean - part.mean) + libm::logf(variance + part.variance);
            *log = part.log - 0.5 * surprise;
        }
        let log_evidence = to_shares(&mut shares);
        let average = |term: &dyn Fn(&Part) -> f32| -> f32 {
            shares.iter().zip(&self.parts).map(|(share, part)| share * term(part)).sum()
        };
        let own_shrink = |part: &Part| part.variance / (variance + part.variance);
        let mean_pull = average(&pull);
        let apart = |part: &Part| variance * (pull(part) - mean_pull) * (pull(part) - mean_pull);
        let shrink = average(&|part| own_shrink(part) + apart(part));
        let loss = 0.5 * average(&|part| libm::logf(shrink / own_shrink(part)));
        let precision = average(&|part| 1.0 / part.variance);
        Posterior { log_evidence, pull: mean_pull, shrink, loss, precision }
    }
}

/// Replaces logs by their shares of the sum of their exponentials, and returns the log of that sum.
#[inline(never)]
fn to_shares(logs: &mut [f32]) -> f32 {
    let top = logs.iter().fold(f32::NEG_INFINITY, |top, &log| if log > top { log } else { top });
    if logs.len() == 1 || top == f32::NEG_INFINITY {
        logs.fill(1.0);
        return top;
    }
    logs.iter_mut().for_each(|log| *log = weight_of(*log - top));
    let sum: f32 = logs.iter().sum();
    logs.iter_mut().for_each(|share| *share /= sum);
    top + libm::logf(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_part_is_kalman_s_update() {
        let found = Law::new(&Sensor::normal(1.0f32).unwrap()).posterior(2.0, 3.0);
        assert_eq!([found.pull, found.shrink, found.loss], [0.5, 0.25, 0.0]);
        assert!((found.log_evidence + 0.5 + libm::logf(2.0)).abs() < 1e-6);
    }

    #[test]
    fn only_a_reading_that_may_or_may_not_be_wild_leaves_two_bells() {
        let law = Law::new(&Sensor::normal(1.0f32).unwrap().with_outliers(0.05, 100.0).unwrap());
        let [near, doubtful, wild] = [0.0, 18.0, 100.0].map(|miss| law.posterior(miss, 25.0).loss);
        assert!(near < 0.05 && doubtful > 1.0 && wild < 1e-3, "{near}, {doubtful}, {wild}");
    }
}
