//! What a closure can read off a particle: a number, or an array of them.

use core::ops::{Add, Mul};

use crate::base::Surely;
use crate::math::float::Float;

/// Coordinates read off a particle: an `f32` or `f64`, an array of either, or [`Unordered`].
/// Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a point",
    label = "return an `f32` or `f64`, or an array such as `[p.x, p.y]`",
    note = "cast integers with `as f32`; for a filter with no key, return `resir::Unordered`"
)]
pub trait Point: Numbers + Coordinates<Number = <Self as Numbers>::Scalar> {
    /// A variance for a float, and a matrix for an array.
    type Covariance: Numbers<Scalar = Self::Scalar>;
}

impl<F: Scalar> Point for F {
    type Covariance = F;
}

impl<F: Scalar, const D: usize> Point for [F; D] {
    type Covariance = [[F; D]; D];
}

/// What [`resample_ordered`](crate::Weights::resample_ordered) sorts by: `f32`, `f64`, `i32` or
/// `u32`, or an array of 1 to 16 of one of them. Sealed.
///
/// A longer array does not compile:
///
/// ```compile_fail,E0080
/// # let mut rng: rand_xorshift::XorShiftRng = rand_core::SeedableRng::seed_from_u64(1);
/// # let (weights, scheme) = (resir::Weights::new(&[1u16]).unwrap(), resir::Scheme::Systematic);
/// weights.resample_ordered(scheme, &[[0.0f32; 17]], |x| *x, &mut [0; 2], &mut rng, &mut [0u16]);
/// ```
#[diagnostic::on_unimplemented(
    message = "resir cannot order particles by `{Self}`",
    label = "not a key",
    note = "a key is an `f32`, `f64`, `i32` or `u32`, or an array of 1 to 16 of one of them",
    note = "return it by value, and several coordinates as an array: `|p| [p.x, p.y]`"
)]
pub trait Key: Coordinates {}

#[diagnostic::do_not_recommend]
impl<T: Number> Key for T {}
#[diagnostic::do_not_recommend]
impl<T: Number, const D: usize> Key for [T; D] {}

/// What keys and points are to an ordering: a number on each axis.
pub trait Coordinates {
    type Number: Number;

    const LEN: usize;

    fn number(&self, axis: usize) -> Self::Number;
}

impl<T: Number> Coordinates for T {
    type Number = T;

    const LEN: usize = 1;

    #[inline(always)]
    fn number(&self, _: usize) -> T {
        *self
    }
}

impl<T: Number, const D: usize> Coordinates for [T; D] {
    type Number = T;

    const LEN: usize = D;

    #[inline(always)]
    fn number(&self, axis: usize) -> T {
        if D > 4 {
            return self.get(axis).surely().copied().unwrap_or_default();
        }
        // Choosing among a few keeps them in registers.
        (0..).zip(self).fold(T::default(), |found, (i, &x)| if i == axis { x } else { found })
    }
}

pub trait Number: Copy + Default {
    /// An integer in the same order.
    fn ordinal(self) -> u64;
}

impl Number for u32 {
    #[inline(always)]
    fn ordinal(self) -> u64 {
        self.into()
    }
}

impl Number for i32 {
    #[inline(always)]
    fn ordinal(self) -> u64 {
        self.abs_diff(Self::MIN).into()
    }
}

/// What points and matrices are to an estimate: a fixed number of floats.
pub trait Numbers: Copy {
    type Scalar: Scalar;

    const ZERO: Self;

    fn numbers(&self) -> &[Self::Scalar];

    fn numbers_mut(&mut self) -> &mut [Self::Scalar];
}

macro_rules! numbers {
    ([$($generics:tt)*] $type:ty, $scalar:ty, $zero:expr, $shared:expr, $unique:expr) => {
        impl<$($generics)*> Numbers for $type {
            type Scalar = $scalar;

            const ZERO: Self = $zero;

            #[inline(always)]
            fn numbers(&self) -> &[$scalar] {
                $shared(self)
            }

            #[inline(always)]
            fn numbers_mut(&mut self) -> &mut [$scalar] {
                $unique(self)
            }
        }
    };
}

numbers!([F: Scalar] F, F, F::NOUGHT, core::slice::from_ref, core::slice::from_mut);
numbers!([F: Scalar, const D: usize] [F; D], F, [F::NOUGHT; D], Self::as_slice, Self::as_mut_slice);
numbers!([F: Scalar, const D: usize] [[F; D]; D], F, [[F::NOUGHT; D]; D],
    <[_]>::as_flattened, <[_]>::as_flattened_mut);
numbers!([] Unordered, f32, Self, |_| &[], |_| &mut []);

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

impl Coordinates for Unordered {
    type Number = f32;

    const LEN: usize = 0;

    fn number(&self, _: usize) -> f32 {
        0.0
    }
}

/// The arithmetic that estimates need. For `f32` none of it goes through `f64`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not `f32` or `f64`")]
pub trait Scalar: Float + Number + From<f32> + Add<Output = Self> + Mul<Output = Self> {
    const NOUGHT: Self;

    fn to_f32(self) -> f32;

    /// The sine and the cosine.
    fn direction(self) -> [Self; 2];

    /// The angle of a [`direction`](Self::direction), of any length.
    fn angle(direction: [Self; 2]) -> Self;
}

macro_rules! scalar {
    ($float:ident, $terms:literal, $round:path, $atan2:path) => {
        impl Number for $float {
            /// Targets disagree on the sign and payload of a computed NaN, so all NaNs tie.
            #[inline(always)]
            fn ordinal(self) -> u64 {
                let unsigned_zero = if self.to_bits() == Self::SIGN { 0.0 } else { self };
                unsigned_zero.rank().min(Self::INFINITE_RANK + 1).into()
            }
        }

        impl Scalar for $float {
            const NOUGHT: Self = 0.0;

            #[inline(always)]
            fn to_f32(self) -> f32 {
                self as f32
            }

            #[inline]
            fn direction(self) -> [Self; 2] {
                /// Entry k is `1 / ((k + 1)(k + 2))`: the ratio of two terms of either series.
                const RATIOS: [$float; $terms] = {
                    let (mut ratios, mut k) = ([0.0; $terms], 0);
                    while k < $terms {
                        (ratios[k], k) = (1.0 / ((k + 1) * (k + 2)) as $float, k + 1);
                    }
                    ratios
                };
                let turns = self * const { 1.0 / core::$float::consts::TAU };
                twice((turns - $round(turns)) * core::$float::consts::PI, &RATIOS)
            }

            #[inline]
            fn angle([sine, cosine]: [Self; 2]) -> Self {
                $atan2(sine, cosine)
            }
        }
    };
}

scalar!(f32, 12, libm::roundf, libm::atan2f);
scalar!(f64, 20, libm::round, libm::atan2);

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
