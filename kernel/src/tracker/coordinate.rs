//! The two types that a state is made of.

use core::ops::AddAssign;

use crate::math::point::Scalar;

/// `f32` or `f64`: the type of a tracker's coordinates and log-likelihoods. Sealed.
#[diagnostic::on_unimplemented(message = "`{Self}` is not `f32` or `f64`")]
pub trait Coordinate: Arithmetic {}

/// For `f32`, none of it goes through `f64`.
pub trait Arithmetic: Scalar + AddAssign + Sum {
    const EPSILON: Self;
    const PI: Self;
    const HUGE: Self;

    fn root(self) -> Self;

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
    ($float:ident, $root:ident) => {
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
            const PI: Self = core::$float::consts::PI;

            #[inline]
            fn root(self) -> Self {
                libm::$root(self)
            }

            #[inline]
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

coordinate!(f32, sqrtf);
coordinate!(f64, sqrt);

/// An array of `of` each axis. Unlike `array::from_fn`, it is always inlined.
#[inline(always)]
pub(super) fn each<F: Coordinate, const D: usize>(mut of: impl FnMut(usize) -> F) -> [F; D] {
    let mut all = [F::NOUGHT; D];
    for axis in 0..D {
        all[axis] = of(axis);
    }
    all
}

/// Which coordinates are angles.
#[derive(Clone, Copy)]
pub(super) struct Angles<const D: usize>(pub(super) [bool; D]);

impl<const D: usize> Angles<D> {
    /// Brings the angles to within a half turn of zero.
    #[inline(always)]
    pub(super) fn wrap<F: Coordinate>(self, state: [F; D]) -> [F; D] {
        each(|axis| match state[axis] {
            angle if self.0[axis] && angle.size() > F::PI.size() => angle.wrapped(),
            other => other,
        })
    }

    /// The way from `origin` to `state`: for an angle, the short way round.
    #[inline(always)]
    pub(super) fn offset<F: Coordinate>(self, state: &[F; D], origin: &[F; D]) -> [F; D] {
        self.wrap(each(|axis| state[axis] - origin[axis]))
    }
}

/// Whether every coordinate is finite, with room for the difference of any two.
#[inline(always)]
pub(super) fn is_finite<F: Coordinate>(state: &[F]) -> bool {
    state.iter().all(|x| x.size() < F::HUGE.size())
}
