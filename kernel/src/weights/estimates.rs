//! Weighted estimates. The filters share their logic, on pairs of a weight and a point.

use crate::arch::mode::in_default_mode;
use crate::base::{Error, Surely, check_length};
use crate::grid::{Encoding, Source};
use crate::math::float::Float;
use crate::math::point::{Numbers, Point, Scalar};
use crate::schemes::Masses;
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

/// The weighted mean and the sum of the weights, in one pass and the default mode. A point of weight
/// zero is ignored, even if it is not finite.
#[inline]
fn average<K: Numbers>(mut points: impl Iterator<Item = (f32, K)>) -> (K, K::Scalar) {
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
    (sum.value, total.value)
}

/// The weighted mean.
#[inline]
pub fn mean<K: Numbers, I: Iterator<Item = (f32, K)>>(points: impl Fn() -> I) -> K {
    refined(points, 1)[0]
}

/// The weighted mean, and what rounding it left over where that matters.
#[inline]
pub fn centre<K: Numbers, I: Iterator<Item = (f32, K)>>(points: impl Fn() -> I) -> [K; 2] {
    refined(points, 2)
}

/// The weighted mean of products of distances from the [`centre`].
#[inline]
pub fn moment<K: Numbers, I: Iterator<Item = (f32, K)>>(products: impl Fn() -> I) -> K {
    refined(products, 0)[0]
}

/// An [`average`] can be some last places off, which is much if the cloud is far from zero for its
/// spread. So where the mean distance from it is under 2⁻¹² of its size, it gains the mean of those
/// distances, this many `times`. A sum that overflowed is first taken again, scaled so that it cannot.
#[inline(always)]
fn refined<F: Scalar, K: Numbers<Scalar = F>, I: Iterator<Item = (f32, K)>>(
    points: impl Fn() -> I,
    times: u32,
) -> [K; 2] {
    in_default_mode(move || {
        let ((mut means, total), mut rests) = (average(points()), K::ZERO);
        let results = means.numbers_mut().iter_mut().zip(rests.numbers_mut());
        'axes: for (axis, (mean, rest)) in results.enumerate() {
            let is_finite = mean.unsigned().bits() < F::INFINITY;
            let mut origin = if is_finite { *mean } else { F::NOUGHT };
            let scale = F::from(if is_finite { 1.0 } else { 1.0 / 268_435_456.0 });
            for round in u32::from(is_finite)..times + 1 {
                let limit = origin * F::from(1.0 / 4096.0) * total;
                let mut room = if round == 0 { F::NEG_INFINITY } else { limit }.unsigned();
                let mut sum = Sum::<F>::ZERO;
                for (weight, point) in points().filter(|pair| pair.0.to_bits() != 0) {
                    let value = point.numbers().get(axis).surely().map_or(F::NOUGHT, |&x| x);
                    let term = F::from(weight) * (value * scale - origin);
                    room = room - term.unsigned();
                    // Most clouds soon leave here: the room is negative, or NaN.
                    if room.bits() > F::INFINITY {
                        continue 'axes;
                    }
                    sum.add(term);
                }
                let (before, offset) = (origin, sum.value / total);
                origin = before + offset;
                (*mean, *rest) = (origin / scale, (before - origin + offset) / scale);
            }
        }
        [means, rests]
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

/// The weighted mean of the products of the distances from the mean.
#[inline]
pub fn covariance<K: Point, I: Iterator<Item = (f32, K)>>(points: impl Fn() -> I) -> K::Covariance {
    let [means, rests] = centre(&points);
    let products = |(weight, mut point): (f32, K)| {
        let centre = means.numbers().iter().zip(rests.numbers());
        point.numbers_mut().iter_mut().zip(centre).for_each(|(x, (&a, &b))| *x = *x - a - b);
        let (point, mut products) = (point.numbers(), K::Covariance::ZERO);
        for (row, &x) in products.numbers_mut().chunks_exact_mut(K::LEN.max(1)).zip(point) {
            row.iter_mut().zip(point).for_each(|(product, &y)| *product = x * y);
        }
        (weight, products)
    };
    moment(|| points().map(products))
}

/// The angle of the weighted mean of unit vectors.
#[inline]
pub fn circular_mean<F: Scalar>(angles: impl Iterator<Item = (f32, F)>) -> F {
    in_default_mode(|| F::angle(average(angles.map(|(weight, x)| (weight, x.direction()))).0))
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
        check_length(self.len(), particles.len())?;
        Ok(mean(|| self.points(particles, &of)))
    }

    /// The variance of a float, or the covariance matrix of an array, in the weighted particles.
    /// There is no correction for a small sample.
    pub fn covariance<P, K: Point>(
        &self,
        particles: &[P],
        of: impl Fn(&P) -> K,
    ) -> Result<K::Covariance, Error> {
        check_length(self.len(), particles.len())?;
        Ok(covariance(|| self.points(particles, &of)))
    }

    /// The weighted mean direction of an angle in radians, from −π to π. The plain mean of 3.1
    /// and −3.1 would point the opposite way. Its last bit follows the `libm` crate's version.
    pub fn circular_mean<P, F: Point + Scalar>(
        &self,
        particles: &[P],
        angle: impl Fn(&P) -> F,
    ) -> Result<F, Error> {
        check_length(self.len(), particles.len())?;
        Ok(circular_mean(self.points(particles, &angle)))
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
    ) -> impl Iterator<Item = (f32, K)> {
        // A power of two, so that no product overflows and none is rounded again.
        let unit = f32::from_bits((127 - self.total.checked_ilog2().unwrap_or(0)) << 23);
        let weights = self.iter_from(0).map(move |mass| f32::from_integer(mass) * unit);
        weights.zip(particles.iter().map(of))
    }
}
