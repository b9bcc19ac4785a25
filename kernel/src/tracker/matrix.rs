//! A covariance matrix, factored into independent axes.

use super::coordinate::Coordinate;

/// The factors of U S² Uᵀ, where U is lower triangular with ones on its diagonal.
///
/// Row i of U regresses coordinate i on what is new in each earlier one. What that leaves is its
/// *residual*, and S holds the residuals' standard deviations. An axis is *flat*, with a deviation
/// of zero, if its residual is lost in rounding: it is constant, or follows from the others.
#[derive(Clone, Copy)]
pub(super) struct Factors<F, const D: usize> {
    slopes: [[F; D]; D],
    pub(super) sd: [F; D],
}

impl<F: Coordinate, const D: usize> Factors<F, D> {
    /// Factors the lower triangle of a covariance whose entries are good to `error` of their size.
    #[inline(never)]
    pub(super) fn new(covariance: &[[F; D]; D], error: F) -> Self {
        let (mut slopes, mut variances) = ([[F::NOUGHT; D]; D], [F::NOUGHT; D]);
        for i in 0..D {
            let mut rest = covariance[i];
            for j in (0..D).filter(|&j| j < i && variances[j] > F::NOUGHT) {
                let shared = rest[j];
                slopes[i][j] = Some(shared / variances[j])
                    .filter(|slope| slope.is_number())
                    .unwrap_or(F::NOUGHT);
                rest = each!(|k| rest[k] - slopes[k][j] * shared);
            }
            if rest[i] > error * covariance[i][i] && rest[i].is_number() {
                variances[i] = rest[i];
            }
        }
        Self { slopes, sd: each!(|axis| variances[axis].root()) }
    }

    #[inline(always)]
    pub(super) fn is_flat(&self, axis: usize) -> bool {
        self.sd.get(axis).is_none_or(|sd| sd.size() == F::Bits::default())
    }

    /// The number of axes that are not flat.
    #[inline]
    pub(super) fn rank(&self) -> u32 {
        (0..D).filter(|&axis| !self.is_flat(axis)).count() as u32
    }

    /// The residuals of an offset from the mean.
    #[inline(always)]
    pub(super) fn residuals(&self, mut offset: [F; D]) -> [F; D] {
        axes!(i < D => axes!(j < i => offset[i] = offset[i] - self.slopes[i][j].times(offset[j])));
        offset
    }

    /// The offset that has these residuals.
    #[inline(always)]
    pub(super) fn offset(&self, residuals: [F; D]) -> [F; D] {
        let mut offset = residuals;
        axes!(i < D => axes!(j < i => offset[i] += self.slopes[i][j].times(residuals[j])));
        offset
    }
}

/// One over each deviation, or zero for one of zero.
#[inline(never)]
pub(super) fn inverses<F: Coordinate, const D: usize>(sd: &[F; D]) -> [F; D] {
    each!(|axis| if sd[axis] > F::NOUGHT { F::from(1.0) / sd[axis] } else { F::NOUGHT })
}
