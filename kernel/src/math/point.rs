//! What a closure can read off a particle: a float, or an array of them.

use core::ops::{Add, Mul};

use crate::base::hint::Surely;
use crate::math::float::Float;

/// Coordinates read off a particle: an `f32` or `f64`, an array of either, or [`Unordered`].
/// Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a point",
    label = "return an `f32` or `f64`, or an array such as `[p.x, p.y]`",
    note = "cast integers with `as f32`; for a filter with no key, return `resir::Unordered`"
)]
pub trait Point: Numbers {
    /// A variance for a float, and a matrix for an array.
    type Covariance: Numbers<Scalar = Self::Scalar>;
}

/// A fixed number of floats.
pub trait Numbers: Copy {
    type Scalar: Scalar;

    const LEN: usize;
    const ZERO: Self;

    fn numbers(&self) -> &[Self::Scalar];

    fn numbers_mut(&mut self) -> &mut [Self::Scalar];

    #[inline(always)]
    fn number(&self, axis: usize) -> Self::Scalar {
        if Self::LEN > 4 {
            return self.numbers().get(axis).surely().map_or(Scalar::NOUGHT, |&number| number);
        }
        // Choosing among a few keeps them in registers.
        let numbers = (0..).zip(self.numbers());
        numbers.fold(Scalar::NOUGHT, |found, (i, &x)| if i == axis { x } else { found })
    }
}

impl<F: Scalar> Point for F {
    type Covariance = F;
}

impl<F: Scalar> Numbers for F {
    type Scalar = F;

    const LEN: usize = 1;
    const ZERO: F = F::NOUGHT;

    #[inline(always)]
    fn numbers(&self) -> &[F] {
        core::slice::from_ref(self)
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [F] {
        core::slice::from_mut(self)
    }
}

impl<F: Scalar, const D: usize> Point for [F; D] {
    type Covariance = [[F; D]; D];
}

impl<F: Scalar, const D: usize> Numbers for [F; D] {
    type Scalar = F;

    const LEN: usize = D;
    const ZERO: Self = [F::NOUGHT; D];

    #[inline(always)]
    fn numbers(&self) -> &[F] {
        self
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [F] {
        self
    }
}

impl<F: Scalar, const D: usize> Numbers for [[F; D]; D] {
    type Scalar = F;

    const LEN: usize = D * D;
    const ZERO: Self = [[F::NOUGHT; D]; D];

    #[inline(always)]
    fn numbers(&self) -> &[F] {
        self.as_flattened()
    }

    #[inline(always)]
    fn numbers_mut(&mut self) -> &mut [F] {
        self.as_flattened_mut()
    }
}

/// The key of a filter that should not order its particles: `|_| Unordered`.
///
/// It is not `()`, so that a stray semicolon cannot turn the ordering off:
///
/// ```compile_fail,E0277
/// let mut filter = resir::Filter::<f32, 8>::new();
/// filter.predict(&mut resir::FnRng(|| 0), |x| { *x; }, |_, _| {});
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Unordered;

impl Point for Unordered {
    type Covariance = Self;
}

impl Numbers for Unordered {
    type Scalar = f32;

    const LEN: usize = 0;
    const ZERO: Self = Self;

    fn numbers(&self) -> &[f32] {
        &[]
    }

    fn numbers_mut(&mut self) -> &mut [f32] {
        &mut []
    }
}

/// The arithmetic that estimates need. For `f32` none of it goes through `f64`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not `f32` or `f64`")]
pub trait Scalar: Float + From<f32> + Add<Output = Self> + Mul<Output = Self> {
    const NOUGHT: Self;

    fn to_f32(self) -> f32;

    /// The sine and the cosine.
    fn direction(self) -> [Self; 2];

    /// The angle of a [`direction`](Self::direction), of any length.
    fn angle(direction: [Self; 2]) -> Self;
}

impl Scalar for f64 {
    const NOUGHT: f64 = 0.0;

    #[inline(always)]
    fn to_f32(self) -> f32 {
        self as f32
    }

    #[inline]
    fn direction(self) -> [f64; 2] {
        let turns = self * const { 1.0 / core::f64::consts::TAU };
        let half = (turns - libm::round(turns)) * core::f64::consts::PI;
        twice(half, &SERIES)
    }

    #[inline]
    fn angle([sine, cosine]: [f64; 2]) -> f64 {
        libm::atan2(sine, cosine)
    }
}

impl Scalar for f32 {
    const NOUGHT: f32 = 0.0;

    #[inline(always)]
    fn to_f32(self) -> f32 {
        self
    }

    #[inline]
    fn direction(self) -> [f32; 2] {
        let turns = self * const { 1.0 / core::f32::consts::TAU };
        let half = (turns - libm::roundf(turns)) * core::f32::consts::PI;
        twice(half, &SHORT_SERIES)
    }

    #[inline]
    fn angle([sine, cosine]: [f32; 2]) -> f32 {
        libm::atan2f(sine, cosine)
    }
}

/// Entry k is `1 / ((k + 1)(k + 2))`: the ratio of two terms of the cosine's series or the sine's.
macro_rules! series {
    ($float:ty, $len:literal) => {{
        let (mut ratios, mut k) = ([0.0; $len], 0);
        while k < $len {
            ratios[k] = 1.0 / ((k + 1) * (k + 2)) as $float;
            k += 1;
        }
        ratios
    }};
}

const SERIES: [f64; 20] = series!(f64, 20);
const SHORT_SERIES: [f32; 12] = series!(f32, 12);

/// The sine and cosine of twice an angle of at most π/2, by Taylor's series. libm's own can panic
/// as far as the linker can tell, and work in `f64` even for `f32`.
#[inline]
fn twice<F: Scalar>(half: F, ratios: &[F]) -> [F; 2] {
    let (one, square) = (F::from(1.0), half * half);
    let (mut cosine, mut sine) = (one, one);
    for &[even, odd] in ratios.as_chunks().0.iter().rev() {
        (cosine, sine) = (one - square * even * cosine, one - square * odd * sine);
    }
    let sine = sine * half;
    [(sine + sine) * cosine, (cosine - sine) * (cosine + sine)]
}
