//! What a pool can be ordered by.

use crate::base::hint::Surely;
use crate::base::limits::MAX_AXES;
use crate::math::float::Float;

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
impl<K: Scalar> Key for K {}
#[diagnostic::do_not_recommend]
impl<K: Scalar, const D: usize> Key for [K; D] {}

pub trait Coordinates {
    const AXES: usize;

    /// An integer that orders as the coordinate does.
    fn ordinal(&self, axis: usize) -> u64;
}

impl<K: Scalar> Coordinates for K {
    const AXES: usize = 1;

    #[inline(always)]
    fn ordinal(&self, _: usize) -> u64 {
        self.to_ordinal()
    }
}

impl<K: Scalar, const D: usize> Coordinates for [K; D] {
    const AXES: usize = {
        assert!(1 <= D && D <= MAX_AXES, "a key has 1 to 16 coordinates");
        D
    };

    #[inline(always)]
    fn ordinal(&self, axis: usize) -> u64 {
        self.get(axis).surely().map_or(0, |coordinate| coordinate.to_ordinal())
    }
}

pub trait Scalar: Copy {
    fn to_ordinal(self) -> u64;
}

macro_rules! float_key {
    ($($float:ty),*) => {$(
        impl Scalar for $float {
            /// Targets disagree on the sign and payload of a computed NaN, so all NaNs tie.
            #[inline(always)]
            fn to_ordinal(self) -> u64 {
                let unsigned_zero = if self.to_bits() == Self::SIGN { 0.0 } else { self };
                unsigned_zero.rank().min(Self::INFINITE_RANK + 1).into()
            }
        }
    )*};
}

float_key!(f32, f64);

impl Scalar for u32 {
    #[inline(always)]
    fn to_ordinal(self) -> u64 {
        self.into()
    }
}

impl Scalar for i32 {
    #[inline(always)]
    fn to_ordinal(self) -> u64 {
        self.abs_diff(Self::MIN).into()
    }
}
