//! Weighted estimates. The filter shares their logic, on pairs of a weight and a point.

use crate::arch::mode::in_default_mode;
use crate::base::error::{Error, check_length};
use crate::grid::{Encoding, Source};
use crate::math::float::Float;
use crate::math::point::{Numbers, Point, Scalar};
use crate::schemes::masses::Masses;
use crate::weights::Weights;

/// Terms that are added plainly. Their sums are added with compensation, so that the error does
/// not grow with N.
const RUN: usize = 64;

/// Kahan's compensated sum.
#[derive(Clone, Copy)]
struct Sum<K> {
    value: K,
    excess: K,
}

impl<K: Numbers> Sum<K> {
    const ZERO: Self = Self { value: K::ZERO, excess: K::ZERO };

    #[inline]
    fn add(&mut self, term: K) {
        let sums = self.value.numbers_mut().iter_mut().zip(self.excess.numbers_mut());
        for ((value, excess), &term) in sums.zip(term.numbers()) {
            let (before, term) = (*value, term - *excess);
            *value = before + term;
            *excess = (*value - before) - term;
        }
    }
}

/// The weighted mean. A point of weight zero is ignored, even if it is not finite.
#[inline]
pub fn mean<K: Numbers>(mut points: impl Iterator<Item = (f32, K)>) -> K {
    in_default_mode(move || {
        let (mut sum, mut total, mut taken) = (Sum::<K>::ZERO, Sum::<K::Scalar>::ZERO, RUN);
        while taken == RUN {
            let (mut run, mut weights) = (K::ZERO, K::Scalar::NOUGHT);
            taken = 0;
            for (weight, point) in points.by_ref().take(RUN) {
                taken += 1;
                if weight.to_bits() != 0 {
                    let weight = K::Scalar::from(weight);
                    weights = weights + weight;
                    for (sum, &value) in run.numbers_mut().iter_mut().zip(point.numbers()) {
                        *sum = *sum + weight * value;
                    }
                }
            }
            sum.add(run);
            total.add(weights);
        }
        sum.value.numbers_mut().iter_mut().for_each(|sum| *sum = *sum / total.value);
        sum.value
    })
}

/// The sum of the weights.
#[inline]
pub fn total(weights: &[f32]) -> f32 {
    in_default_mode(|| {
        let mut total = Sum::<f32>::ZERO;
        weights.chunks(RUN).for_each(|run| total.add(run.iter().sum()));
        total.value
    })
}

/// The weighted mean of the products of the distances from `centre`.
#[inline]
pub fn covariance<K: Point>(centre: K, points: impl Iterator<Item = (f32, K)>) -> K::Covariance {
    mean(points.map(|(weight, mut point)| {
        point.numbers_mut().iter_mut().zip(centre.numbers()).for_each(|(x, &mean)| *x = *x - mean);
        let (point, mut products) = (point.numbers(), K::Covariance::ZERO);
        for (row, &x) in products.numbers_mut().chunks_exact_mut(K::LEN.max(1)).zip(point) {
            row.iter_mut().zip(point).for_each(|(product, &y)| *product = x * y);
        }
        (weight, products)
    }))
}

/// The angle of the weighted mean of unit vectors.
#[inline]
pub fn circular_mean<F: Scalar>(angles: impl Iterator<Item = (f32, F)>) -> F {
    let direction = mean(angles.map(|(weight, angle)| (weight, angle.direction())));
    in_default_mode(|| F::angle(direction))
}

/// Estimates for a loop of your own. Each takes the particles that the weights belong to, and
/// returns [`LengthMismatch`](Error::LengthMismatch) unless there is one for each weight.
///
/// A particle of weight zero is ignored, even if its coordinates are NaN. The closure runs in the
/// default floating-point mode. `f32` coordinates need no `f64` routine.
impl<E: Encoding, S: Source<E>> Weights<'_, E, S> {
    /// The weighted mean of a float, or of an array of them.
    ///
    /// ```
    /// let particles = [(0.0f32, 1.0f32), (10.0, 1.0)];
    /// let weights = resir::Weights::new(&[3u16, 1])?;
    /// assert_eq!(weights.mean(&particles, |p| [p.0, p.1])?, [2.5, 1.0]);
    /// assert_eq!(weights.covariance(&particles, |p| p.0)?, 18.75);
    /// assert_eq!(weights.best(&particles)?, &(0.0, 1.0));
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn mean<P, K: Point>(&self, particles: &[P], of: impl Fn(&P) -> K) -> Result<K, Error> {
        Ok(mean(self.points(particles, &of)?))
    }

    /// The variance of a float, or the covariance matrix of an array, in the weighted particles.
    /// There is no correction for a small sample.
    pub fn covariance<P, K: Point>(
        &self,
        particles: &[P],
        of: impl Fn(&P) -> K,
    ) -> Result<K::Covariance, Error> {
        let (points, again) = (self.points(particles, &of)?, self.points(particles, &of)?);
        Ok(covariance(mean(points), again))
    }

    /// The weighted mean direction of an angle in radians, from −π to π. The plain mean of 3.1
    /// and −3.1 would point the opposite way.
    pub fn circular_mean<P, F: Point + Scalar>(
        &self,
        particles: &[P],
        angle: impl Fn(&P) -> F,
    ) -> Result<F, Error> {
        Ok(circular_mean(self.points(particles, &angle)?))
    }

    /// The first of the heaviest particles.
    pub fn best<'p, P>(&self, particles: &'p [P]) -> Result<&'p P, Error> {
        check_length(self.len(), particles.len())?;
        let heavier = |best: (u64, _), next: (u64, _)| if next.0 > best.0 { next } else { best };
        self.iter_from(0).zip(particles).reduce(heavier).map(|best| best.1).ok_or(Error::Empty)
    }

    /// Each particle's share of the weight, and its point.
    #[inline]
    fn points<P, K>(
        &self,
        particles: &[P],
        of: impl Fn(&P) -> K,
    ) -> Result<impl Iterator<Item = (f32, K)>, Error> {
        check_length(self.len(), particles.len())?;
        // A power of two, so that no product overflows and none is rounded again.
        let unit = f32::from_bits((127 - self.total().checked_ilog2().unwrap_or(0)) << 23);
        let weights = self.iter_from(0).map(move |mass| f32::from_integer(mass) * unit);
        Ok(weights.zip(particles.iter().map(of)))
    }
}
