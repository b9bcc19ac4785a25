//! The two types that a state is made of.

use core::ops::AddAssign;

use crate::arch::{NARROW_MULTIPLY, SOFT_FLOAT, square_root};
use crate::math::float::{Float, product};
use crate::math::point::Scalar;

/// `f32` or `f64`: the type of a tracker's coordinates and log-likelihoods. Sealed.
#[diagnostic::on_unimplemented(message = "`{Self}` is not `f32` or `f64`")]
pub trait Coordinate: Arithmetic {}

/// For `f32`, none of it goes through `f64`.
pub trait Arithmetic: Scalar + AddAssign + Sum {
    const EPSILON: Self;

    const HUGE: Self;

    fn root(self) -> Self;

    fn logarithm(self) -> Self;

    /// The product, for a hot loop.
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        if NARROW_MULTIPLY && Self::PRECISION == f32::PRECISION {
            product(self.to_f32(), other.to_f32()).into()
        } else {
            self * other
        }
    }

    /// The same angle, from −π to π.
    fn wrapped(self) -> Self;

    /// An integer that orders as the absolute value does. NaN is the largest.
    #[inline(always)]
    fn size(self) -> Self::Bits {
        self.bits() & !Self::SIGN
    }

    #[inline(always)]
    fn is_number(self) -> bool {
        self.size() < Self::INFINITY
    }

    /// The rank halfway between two, rounded down.
    fn halfway(low: Self::Bits, high: Self::Bits) -> Self::Bits;
}

/// Numbers that add, element by element.
pub trait Sum: Copy {
    const EMPTY: Self;

    fn add_to(&self, sum: &mut Self);
}

impl<T: Sum, const N: usize> Sum for [T; N] {
    const EMPTY: Self = [T::EMPTY; N];

    #[inline(always)]
    fn add_to(&self, sums: &mut Self) {
        self.iter().zip(sums).for_each(|(term, sum)| term.add_to(sum));
    }
}

impl<A: Sum, B: Sum> Sum for (A, B) {
    const EMPTY: Self = (A::EMPTY, B::EMPTY);

    #[inline(always)]
    fn add_to(&self, sums: &mut Self) {
        self.0.add_to(&mut sums.0);
        self.1.add_to(&mut sums.1);
    }
}

macro_rules! coordinate {
    ($float:ident, $root:path, $log:ident) => {
        impl Coordinate for $float {}

        impl Sum for $float {
            const EMPTY: Self = 0.0;

            #[inline(always)]
            fn add_to(&self, sum: &mut Self) {
                *sum += self;
            }
        }

        impl Arithmetic for $float {
            const EPSILON: Self = $float::EPSILON;
            const HUGE: Self = $float::MAX / 4.0;

            #[inline]
            fn root(self) -> Self {
                $root(self)
            }

            #[inline]
            fn logarithm(self) -> Self {
                libm::$log(self)
            }

            #[inline(never)]
            fn wrapped(self) -> Self {
                // Adding this leaves no bits for a fraction, so it rounds.
                const WHOLE: $float = 1.5 / $float::EPSILON;
                const TURN: $float = core::$float::consts::TAU;
                self - TURN * ((self * (1.0 / TURN) + WHOLE) - WHOLE)
            }

            #[inline]
            fn halfway(low: Self::Bits, high: Self::Bits) -> Self::Bits {
                low.midpoint(high)
            }
        }
    };
}

coordinate!(f32, square_root, logf);
coordinate!(f64, libm::sqrt, log);

/// Whether every coordinate is finite, with room for the difference of any two.
#[inline(always)]
pub(super) fn is_finite<F: Coordinate, const D: usize>(state: &[F; D]) -> bool {
    if !SOFT_FLOAT {
        let mut sum = F::NOUGHT;
        axes!(axis < D => sum = if axis == 0 { state[axis].unsigned() } else { sum + state[axis].unsigned() });
        if sum < F::HUGE {
            return true;
        }
    }
    let mut all = true;
    axes!(axis < D => all &= state[axis].size() < F::HUGE.size());
    all
}
