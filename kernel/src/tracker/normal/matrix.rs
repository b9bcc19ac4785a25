//! A covariance matrix, factored into independent axes.

use crate::tracker::coordinate::{Coordinate, Sum};
use crate::tracker::sums::add_times;

/// The factors of U S² Uᵀ, where U is lower triangular with ones on its diagonal.
///
/// Row i of U regresses coordinate i on what is new in each earlier one. What that leaves is its
/// *residual*, and S holds the residuals' standard deviations. An axis is *flat*, with a deviation
/// of zero, if its residual is lost in rounding: it is constant, or follows from the others.
#[derive(Clone, Copy)]
pub(in crate::tracker) struct Factors<F, const D: usize> {
    /// The columns of U, with zeros on the diagonal.
    columns: [[F; D]; D],
    pub(in crate::tracker) sd: [F; D],
}

impl<F: Coordinate, const D: usize> Factors<F, D> {
    pub(in crate::tracker) const EMPTY: Self = Self { columns: Sum::EMPTY, sd: Sum::EMPTY };

    #[inline(always)]
    pub(in crate::tracker) fn new(covariance: &[[F; D]; D], error: F) -> Self {
        let mut factors = Self::EMPTY;
        factors.set(covariance, error);
        factors
    }

    /// Factors a covariance whose entries are good to `error` of their size.
    #[inline(never)]
    pub(in crate::tracker) fn set(&mut self, covariance: &[[F; D]; D], error: F) {
        *self = Self::EMPTY;
        let mut variances = [F::NOUGHT; D];
        for j in 0..D {
            // What each axis shares with this one, beyond the earlier ones.
            let mut shared = covariance[j];
            for (column, &variance) in self.columns.iter().zip(&variances).take(j) {
                let known = column[j] * variance;
                shared = each!(|i| shared[i] - column[i] * known);
            }
            let inverse = F::from(1.0) / shared[j];
            if shared[j] > error * covariance[j][j] && shared[j].is_number() && inverse.is_number()
            {
                (variances[j], self.sd[j]) = (shared[j], shared[j].root());
                self.columns[j] = each!(|i| match shared[i] * inverse {
                    slope if i > j && slope.is_number() => slope,
                    _ => F::NOUGHT,
                });
            }
        }
    }

    /// Takes in the factors of its own residuals' covariance, which mend its rounding.
    #[inline(never)]
    pub(super) fn refine(&mut self, covariance: &[[F; D]; D], error: F) {
        let finer = Self::new(covariance, error);
        for j in 0..D {
            let added = self.offset(finer.columns[j]);
            axes!(i < D => self.columns[j][i] += added[i]);
        }
        self.sd = finer.sd;
    }

    #[inline(always)]
    pub(in crate::tracker) fn is_flat(&self, axis: usize) -> bool {
        self.sd.get(axis).is_none_or(|sd| sd.size() == F::Bits::default())
    }

    /// The number of axes that are not flat.
    #[inline(never)]
    pub(in crate::tracker) fn rank(&self) -> u32 {
        (0..D).filter(|&axis| !self.is_flat(axis)).count() as u32
    }

    /// The residuals of an offset from the mean.
    #[inline(always)]
    pub(in crate::tracker) fn residuals(&self, mut offset: [F; D]) -> [F; D] {
        axes!(j < D => {
            let residual = offset[j];
            axes!(i < D => if i > j { offset[i] = offset[i] - self.columns[j][i].times(residual) });
        });
        offset
    }

    /// The same of several offsets at once, in place. Each axis has a number for each.
    #[inline(always)]
    pub(in crate::tracker) fn take_residuals<const N: usize>(&self, offsets: &mut [[F; N]; D]) {
        axes!(i < D => {
            let mut rest = offsets[i];
            axes!(j < i => add_times(&mut rest, F::NOUGHT - self.columns[j][i], &offsets[j]));
            offsets[i] = rest;
        });
    }

    /// The offset that has these residuals.
    #[inline(always)]
    pub(in crate::tracker) fn offset(&self, residuals: [F; D]) -> [F; D] {
        let mut offset = residuals;
        axes!(j < D => axes!(i < D => if i > j { offset[i] += self.columns[j][i].times(residuals[j]) }));
        offset
    }

    /// What each coordinate counts for in a sum of the residuals that has these factors.
    #[inline(never)]
    pub(in crate::tracker) fn direction(&self, mut factors: [F; D]) -> [F; D] {
        for j in (0..D).rev() {
            for i in j + 1..D {
                factors[j] = factors[j] - self.columns[j][i] * factors[i];
            }
        }
        factors
    }
}

/// One over each deviation, or zero for one of zero.
#[inline(never)]
pub(in crate::tracker) fn inverses<F: Coordinate, const D: usize>(sd: &[F; D]) -> [F; D] {
    each!(|axis| if sd[axis] > F::NOUGHT { F::from(1.0) / sd[axis] } else { F::NOUGHT })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_that_follows_from_the_others_is_flat() {
        // The third is the sum of the first two.
        let factors =
            Factors::new(&[[4.0, 2.0, 6.0], [2.0, 10.0, 12.0], [6.0, 12.0, 18.0]], 1e-6f32);
        assert_eq!((factors.sd, factors.rank()), ([2.0, 3.0, 0.0], 2));
        assert_eq!(factors.residuals([2.0, 4.0, 6.0]), [2.0, 3.0, 0.0]);
        assert_eq!(factors.offset([2.0, 3.0, 0.0]), [2.0, 4.0, 6.0]);
        assert_eq!(factors.direction([0.0, 0.0, 1.0]), [-1.0, -1.0, 1.0]);
    }
}
