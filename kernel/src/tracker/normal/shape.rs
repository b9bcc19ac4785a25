//! How far a sample is from the normal law that fits it.
//!
//! There are four tests. A histogram of each coordinate and each residual sees gaps, edges and combs.
//! The skewness of Móri, Rohatgi and Székely sees a bend or a lean in any direction. Mardia's kurtosis
//! sees a ring, a heavy tail or a light mode in any direction. Last, a `pursuit` finds the flattest
//! direction, which gets a histogram and a kurtosis of its own.

use super::fit::Fit;
use super::pursuit::{dot, first_guess, for_each_place, unit};
use super::sample::Sample;
use crate::arch::vectorised;
use crate::tracker::angles::Angles;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::sums::add_times;
use crate::tracker::tuning::*;

/// A histogram has this many bins, and this many of them to a standard deviation.
const BINS: usize = 24;
const BINS_IN_SD: f32 = 4.0;
/// A normal law's share of each bin, from the end to the middle. The ends take in the tails.
const NORMAL: [f32; BINS / 2] = [
    0.002_98, 0.003_23, 0.006_01, 0.010_53, 0.017_31, 0.026_75, 0.038_84, 0.053_01, 0.067_97,
    0.081_91, 0.092_76, 0.098_71,
];
/// A histogram's whole weight. Whole numbers add exactly, however many there are.
pub(super) const WHOLE: f32 = (1 << 30) as f32;

#[derive(Clone, Copy)]
pub(in crate::tracker) struct Shape<F, const D: usize> {
    /// The largest statistic, over the level that a normal sample seldom passes.
    pub(in crate::tracker) misfit: f32,
    /// The oddest direction, scaled to a standard deviation.
    pub(in crate::tracker) direction: [F; D],
}

/// What one pass over the particles gathers.
struct Survey<const D: usize> {
    /// Of each coordinate, and of each residual.
    histograms: [[[u32; BINS]; D]; 2],
    /// The means of |y|² y and of |y|⁴, where y is the standardised state.
    bend: [f32; D],
    kurtosis: f32,
}

impl<const D: usize> Survey<D> {
    /// As an expression, it would be built in pieces and take its stack twice.
    const EMPTY: Self = Self { histograms: [[[0; BINS]; D]; 2], bend: [0.0; D], kurtosis: 0.0 };

    #[inline(always)]
    fn add<F: Coordinate>(&mut self, state: &[F; D], share: f32, fit: &Fit<F, D>) {
        let (offset, place) = (fit.offset(state), fit.standardised(state));
        let (mass, mut square) = ((share * WHOLE) as u32, 0.0);
        axes!(axis < D => {
            let own = offset[axis].times(fit.scales[axis]).to_f32();
            self.histograms[0][axis][bin(own)] += mass;
            if axis > 0 {
                self.histograms[1][axis][bin(place[axis])] += mass;
            }
            square += place[axis] * place[axis];
        });
        add_times(&mut self.bend, share * square, &place);
        self.kurtosis += share * square * square;
    }
}

#[inline(always)]
fn bin(sd: f32) -> usize {
    ((sd * BINS_IN_SD + (BINS / 2) as f32) as u32 as usize).min(BINS - 1)
}

impl<F: Coordinate, const D: usize> Shape<F, D> {
    #[inline(never)]
    pub(in crate::tracker) fn new(
        sample: Sample<'_, F, D>,
        fit: &Fit<F, D>,
        angles: Angles,
    ) -> Self {
        let mut shape = Self::surveyed(sample, fit, angles);
        let rank = fit.factors.rank() as f32;
        if shape.misfit < PURSUE_UNDER && rank > 0.0 && fit.ess >= PURSUE_FROM * rank {
            shape.pursue(sample, fit, first_guess(sample, fit));
        }
        shape
    }

    /// Takes the flattest direction near `guess`, if it is the oddest.
    #[inline(never)]
    fn pursue(&mut self, sample: Sample<'_, F, D>, fit: &Fit<F, D>, mut guess: [f32; D]) {
        let rank = fit.factors.rank() as f32;
        for _ in 0..PURSUIT_STEPS {
            let (mut histogram, mut cubes) = ([0; BINS], [0.0; D]);
            for_each_place(
                sample,
                fit,
                #[inline(always)]
                |place, share| {
                    let along = dot(place, &guess);
                    histogram[bin(along)] += (share * WHOLE) as u32;
                    add_times(&mut cubes, share * along * along * along, place);
                },
            );
            let flatness = flatness_misfit(dot(&cubes, &guess), rank, fit.ess);
            let misfit = histogram_misfit(&histogram, fit.ess).max(flatness);
            if misfit > self.misfit {
                *self =
                    Self { misfit, direction: fit.direction(&each!(|axis| F::from(guess[axis]))) };
            }
            if flatness < PURSUE_ON_FROM {
                break;
            }
            guess = unit(&each!(|axis| 3.0 * guess[axis] - cubes[axis]));
        }
    }

    #[inline(never)]
    fn surveyed(sample: Sample<'_, F, D>, fit: &Fit<F, D>, angles: Angles) -> Self {
        let mut survey = Survey::EMPTY;
        let scale = 1.0 / fit.weight;
        vectorised!(|_| for (state, weight) in sample.iter() {
            if weight.to_bits() != 0 {
                survey.add(&state, weight * scale, fit);
            }
        });

        // A fit to a few particles bends itself to them, so that their residuals tell nothing.
        let rank = fit.factors.rank() as f32;
        let has_residuals = fit.ess >= RESIDUALS_FROM * rank && rank > 0.0;
        let mut shape = Self { misfit: 0.0, direction: [F::NOUGHT; D] };
        for axis in 0..D {
            if fit.factors.is_flat(axis) {
                continue;
            }
            let along = |size: F| each!(|other| if other == axis { size } else { F::NOUGHT });
            let mut misfit = histogram_misfit(&survey.histograms[0][axis], fit.ess);
            // No normal law fits an angle that goes all the way round.
            if angles.has(axis) && fit.scales[axis] * ROUND_SD.into() < F::from(1.0) {
                misfit = misfit.max(ROUND_MISFIT);
            }
            if misfit > shape.misfit {
                shape = Self { misfit, direction: along(fit.scales[axis]) };
            }
            if axis > 0 && has_residuals {
                let misfit = histogram_misfit(&survey.histograms[1][axis], fit.ess);
                if misfit > shape.misfit {
                    shape = Self { misfit, direction: fit.direction(&along(F::from(1.0))) };
                }
            }
        }
        if has_residuals {
            let square = dot(&survey.bend, &survey.bend);
            let misfit = skewness_misfit(square, rank, fit.ess);
            if misfit > shape.misfit {
                let bend = unit(&survey.bend);
                let direction = fit.direction(&each!(|axis| F::from(bend[axis])));
                shape = Self { misfit, direction };
            }
            shape.misfit = shape.misfit.max(kurtosis_misfit(survey.kurtosis, rank, fit.ess));
        }
        shape
    }

    #[inline(always)]
    pub(in crate::tracker) fn is_bell(&self) -> bool {
        self.misfit <= 1.0
    }

    /// A stricter test, for a caller that asks at every step and would suffer from one false alarm.
    #[inline(always)]
    pub(in crate::tracker) fn is_clearly_odd(&self, fit: &Fit<F, D>) -> bool {
        let doubt = CLEAR_ESS * fit.factors.rank() as f32 / fit.ess;
        self.misfit > CLEAR_MISFIT * doubt.clamp(1.0, 2.0)
    }
}

/// Pearson's statistic. One heavy particle must not raise the alarm, so a rare bin counts for less.
#[inline(never)]
fn histogram_misfit(masses: &[u32; BINS], ess: f32) -> f32 {
    let mut sum = 0.0;
    for bin in 0..BINS / 2 {
        let normal = NORMAL[bin];
        let excess = |mass: u32| mass as f32 * (1.0 / WHOLE) - normal;
        let (low, high) = (excess(masses[bin]), excess(masses[BINS - 1 - bin]));
        sum += (low * low + high * high) / if normal > RARE_BIN { normal } else { RARE_BIN };
    }
    ess * sum / HISTOGRAM_ALARM
}

/// Given the square of the skewness. For a normal sample the statistic is χ², of `rank` degrees.
#[inline(always)]
fn skewness_misfit(square: f32, rank: f32, ess: f32) -> f32 {
    ess * square / (2.0 * rank + 4.0) / (MOMENT_ALARM + 2.0 * rank)
}

/// For a normal sample the statistic is χ², of one degree.
#[inline(always)]
fn kurtosis_misfit(kurtosis: f32, rank: f32, ess: f32) -> f32 {
    let normal = rank * (rank + 2.0);
    let excess = kurtosis - normal * (ess - 1.0) / (ess + 1.0);
    ess * excess * excess / (8.0 * normal) / (MOMENT_ALARM + 2.0)
}

/// Of the kurtosis in one direction, which counts only if it is low. The more directions there were to
/// choose from, the lower it must be.
#[inline(always)]
fn flatness_misfit(kurtosis: f32, rank: f32, ess: f32) -> f32 {
    let shortfall = (3.0 - kurtosis).max(0.0);
    ess * shortfall * shortfall / 24.0 / (FLAT_ALARM + rank)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lattice::mix;
    use crate::math::normal::normal_quantile;

    /// Of 400 particles, each made from four normal draws.
    fn shape(make: impl Fn([f32; 4]) -> [f32; 4]) -> Shape<f32, 4> {
        let draws =
            |k: usize| core::array::from_fn(|axis| normal_quantile(mix((4 * k + axis + 1) as u32)));
        let states: [_; 400] = core::array::from_fn(|k| make(draws(k)));
        let sample = Sample::new(&states, &[0.0025; 400]);
        Shape::new(sample, &Fit::new(sample), Angles::NONE)
    }

    #[test]
    fn a_leaning_bell_passes() {
        assert!(shape(|[a, b, c, d]| [a, a + b, 3.0 * c - b, d]).is_bell());
    }

    #[test]
    fn a_skew_along_a_diagonal_is_found_with_its_direction() {
        let Shape { misfit, direction } = shape(|[a, b, c, d]| {
            let odd = 0.7 * a * a;
            [odd + b + c + d, odd - b + c - d, odd + b - c - d, odd - b - c + d]
        });
        assert!(
            misfit > 2.0 && direction.iter().all(|&slope| slope > 0.15),
            "{misfit}, {direction:?}"
        );
    }

    #[test]
    fn two_modes_that_no_coordinate_shows_are_found_with_their_direction() {
        let Shape { misfit, direction } = shape(|[a, b, c, d]| {
            let odd = a.signum();
            [odd + b + c + d, odd - b + c - d, odd + b - c - d, odd - b - c + d]
        });
        assert!(
            misfit > 2.0 && direction.iter().all(|slope| (slope.abs() - 0.25).abs() < 0.05),
            "{misfit}, {direction:?}"
        );
    }

    #[test]
    fn a_comb_under_a_bell_and_a_heavy_tail_are_found() {
        assert!(!shape(|[a, b, c, d]| [libm::roundf(a) + 0.1 * b, b, c, d]).is_bell());
        assert!(!shape(|[a, b, c, d]| [a, b, c, if a > 2.3 { 9.0 * d } else { d }]).is_bell());
    }
}
