//! The normal law that fits a sample.

use super::matrix::{Factors, inverses};
use super::sample::{Moments, Sample};
use crate::tracker::coordinate::{Coordinate, Sum};
use crate::tracker::sums::rounding;
use crate::tracker::tuning::{FLAT_ULPS, THIN};

#[derive(Clone, Copy)]
pub(in crate::tracker) struct Fit<F, const D: usize> {
    pub(in crate::tracker) weight: f32,
    pub(in crate::tracker) ess: f32,
    pub(in crate::tracker) mean: [F; D],
    pub(in crate::tracker) factors: Factors<F, D>,
    /// One over the standard deviation of each coordinate, or zero.
    pub(in crate::tracker) scales: [F; D],
    /// The same of each residual.
    pub(in crate::tracker) residual_scales: [F; D],
}

impl<F: Coordinate, const D: usize> Fit<F, D> {
    pub(in crate::tracker) const EMPTY: Self = Self {
        weight: 0.0,
        ess: 0.0,
        mean: Sum::EMPTY,
        factors: Factors::EMPTY,
        scales: Sum::EMPTY,
        residual_scales: Sum::EMPTY,
    };

    #[inline(always)]
    pub(in crate::tracker) fn new(sample: Sample<'_, F, D>) -> Self {
        let mut fit = Self::EMPTY;
        fit.set(&sample);
        fit
    }

    /// [`new`](Self::new) in place. A matrix that is returned may take its stack twice.
    #[inline(never)]
    pub(in crate::tracker) fn set(&mut self, sample: &Sample<'_, F, D>) {
        let moments = &mut { Moments::EMPTY };
        sample.measure(moments);
        self.set_moments(moments, sample.states.len());
        if (0..D).any(|axis| self.is_thin(axis)) {
            self.refine(sample, moments);
        }
    }

    /// From the moments of `len` particles.
    #[inline(always)]
    pub(in crate::tracker) fn set_moments(&mut self, moments: &Moments<F, D>, len: usize) {
        (self.weight, self.ess, self.mean) = (moments.weight, moments.ess, moments.mean);
        self.factors.set(&moments.covariance, rounding(len));
        self.scales = inverses(&each!(|axis| moments.covariance[axis][axis].root()));
        self.residual_scales = inverses(&self.factors.sd);
    }

    /// Whether the other coordinates so nearly fix this one that rounding hides what is left.
    #[inline(always)]
    fn is_thin(&self, axis: usize) -> bool {
        let scale = self.scales[axis % D];
        scale > F::NOUGHT && self.factors.sd[axis % D] * scale < F::EPSILON.root() * THIN.into()
    }

    /// A covariance has only half the digits of the states. The residuals' own has the other half.
    #[cold]
    #[inline(never)]
    fn refine(&mut self, sample: &Sample<'_, F, D>, scratch: &mut Moments<F, D>) {
        let lens = |slot, state: &mut [F; D], weight: &mut f32| {
            if let Some(lens) = sample.lens {
                lens(slot, state, weight);
            }
            *state = self.residuals(state);
        };
        Sample { lens: Some(&lens), ..*sample }.measure_about(&[F::NOUGHT; D], scratch);
        for axis in 0..D {
            let variance = &mut scratch.covariance[axis][axis];
            let size = self.mean[axis].unsigned() + F::from(FLAT_ULPS) / self.scales[axis];
            if self.is_thin(axis) && variance.root() < size * F::EPSILON * FLAT_ULPS.into() {
                *variance = F::NOUGHT;
            }
        }
        self.factors.refine(&scratch.covariance, rounding(sample.states.len()));
        self.residual_scales = inverses(&self.factors.sd);
    }

    #[inline(always)]
    pub(in crate::tracker) fn offset(&self, state: &[F; D]) -> [F; D] {
        each!(|axis| state[axis] - self.mean[axis])
    }

    #[inline(always)]
    pub(in crate::tracker) fn residuals(&self, state: &[F; D]) -> [F; D] {
        self.factors.residuals(self.offset(state))
    }

    /// A state's residuals, in standard deviations.
    #[inline(always)]
    pub(in crate::tracker) fn standardised(&self, state: &[F; D]) -> [f32; D] {
        let residuals = self.residuals(state);
        each!(|axis| residuals[axis].times(self.residual_scales[axis]).to_f32())
    }

    /// The direction along which an offset has this sum of its standardised residuals.
    #[inline(always)]
    pub(in crate::tracker) fn direction(&self, factors: &[F; D]) -> [F; D] {
        self.factors.direction(each!(|axis| factors[axis] * self.residual_scales[axis]))
    }

    /// The slopes of a number's regression on the state, given its covariance with each coordinate.
    #[inline(never)]
    pub(in crate::tracker) fn slopes(&self, covariances: &[F; D]) -> [F; D] {
        let residuals = self.factors.residuals(*covariances);
        self.direction(&each!(|axis| residuals[axis] * self.residual_scales[axis]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_residual_is_measured_to_the_digits_of_the_states_and_no_further() {
        for (residual, rank) in [(1e-4, 2), (1e-7, 1)] {
            let states = [[-1.0f32, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
                .map(|[x, y]| [x, 0.7 * x + residual * y]);
            let fit = Fit::new(Sample::new(&states, &[0.25; 4]));
            assert_eq!(fit.factors.rank(), rank);
            assert!((fit.factors.sd[1] - residual).abs() < 2e-7);
        }
    }
}
