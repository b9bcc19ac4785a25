//! Plain weights: the mass is `floor(weight * 2^k)`, found by shifting.

use core::hint::black_box;

use super::rule::{Encoding, FINE_BITS, Rule, Typed, Unit, Weight};
use crate::base::{Error, cold_path};
use crate::math::float::{Float, HAS_FPU};

#[derive(Clone, Copy)]
pub struct FloatScale {
    /// The largest weight's biased exponent, taken as 1 if it is subnormal.
    exponent: u32,
    /// The left shift that takes the largest weight's leading one to the top of the word.
    lift: u32,
}

macro_rules! float_weight {
    ($float:ty, $bits:ty, $parts:ident, $typed:ident, { $($coarse:tt)* }) => {
        /// A weight's significand at the top of a word, and how far down the grid wants it.
        #[inline(always)]
        fn $parts(scale: FloatScale, weight: $float) -> ($bits, $bits) {
            let bits = weight.to_bits();
            let exponent = bits << 1 >> <$float>::PRECISION;
            let lifted = bits.wrapping_shl(scale.lift);
            let top = <$bits>::from(scale.exponent);
            if exponent == 0 { (lifted, top - 1) } else { (lifted | <$float>::SIGN, top - exponent) }
        }

        impl Weight for $float {}
        impl Encoding for $float {}

        impl Rule for $float {
            type Stored = Self;
            type Rank = $bits;
            type Scale = FloatScale;

            const NOTHING: Self = 0.0;

            /// Floats that are not negative order as their bits do, but for -0.0.
            #[inline(always)]
            fn rank(weight: Self) -> $bits {
                if weight.to_bits() == Self::SIGN { 0 } else { weight.to_bits() }
            }

            #[inline(always)]
            fn rough_rank(weight: Self) -> $bits {
                weight.to_bits()
            }

            #[inline]
            fn fault(weight: Self, index: usize) -> Option<Error> {
                // Hidden, or the compiler compares floats, which a mode can change.
                let bits = black_box(weight.to_bits());
                (bits >= <Self as Float>::INFINITY && bits != Self::SIGN).then(|| Self::from_bits(bits).error(index))
            }

            #[inline]
            fn scale(largest: $bits) -> Option<FloatScale> {
                if largest == 0 || largest >= <Self as Float>::INFINITY {
                    return None;
                }
                let exponent = ((largest >> (Self::PRECISION - 1)) as u32).max(1);
                let mut lift = <$bits>::BITS - Self::PRECISION;
                // Only a subnormal needs more. Counting zeros would link a routine on a Cortex-M0.
                let mut lifted = largest;
                while lifted >> (Self::PRECISION - 1) == 0 {
                    (lifted, lift) = (lifted << 1, lift + 1);
                }
                Some(FloatScale { exponent, lift })
            }

            #[inline(always)]
            fn fine(scale: FloatScale, weight: Self) -> u64 {
                let (significand, drop) = $parts(scale, weight);
                let top = u64::from(significand) << (64 - <$bits>::BITS) >> (32 - FINE_BITS);
                if drop < 64 { top >> drop } else { 0 }
            }

            $($coarse)*

            #[inline]
            fn unit(scale: FloatScale) -> Unit {
                let subnormal_places = scale.lift - (<$bits>::BITS - Self::PRECISION);
                let leading = scale.exponent as i32 - (Self::MAX_EXP - 1) - subnormal_places as i32;
                Unit { log: 0.0, exponent: leading - 31 }
            }

            #[inline(always)]
            fn typed<const N: usize>(scale: FloatScale, weights: &[Self; N]) -> Typed<'_, N> {
                Typed::$typed(weights, scale.exponent)
            }
        }
    };
}

float_weight!(f64, u64, f64_parts, F64, {});
float_weight!(f32, u32, f32_parts, F32, {
    #[inline(always)]
    fn is_tiny(scale: FloatScale) -> bool {
        scale.exponent <= 32
    }

    #[inline(always)]
    fn coarse(scale: FloatScale, tiny: bool, weight: f32) -> u32 {
        if HAS_FPU && !tiny {
            return coarse_by_fpu(scale, weight);
        }
        let bits = weight.to_bits();
        if tiny && bits << 1 >> 24 == 0 {
            return bits.wrapping_shl(scale.lift).wrapping_shr(scale.exponent - 1);
        }
        // Other zeros and subnormals drop by 32 or more, and the sign of -0.0 wraps its drop.
        let drop = scale.exponent.wrapping_sub(bits >> 23);
        if !tiny && drop >= 32 {
            cold_path();
            return 0;
        }
        (bits << 8 | f32::SIGN).wrapping_shr(drop)
    }
});

/// Scales by a power of two and truncates, both exactly. Whatever is subnormal, before or after,
/// has no mass, so flushing it to zero changes nothing. That is not so for tiny weights.
#[inline(always)]
fn coarse_by_fpu(scale: FloatScale, weight: f32) -> u32 {
    (weight * f32::from_bits((127 + 127 + 31 - scale.exponent) << 23)) as u32
}

macro_rules! integer_weight {
    ($($type:ty),*) => {$(
        impl Weight for $type {}
        impl Encoding for $type {}

        impl Rule for $type {
            type Stored = Self;
            type Rank = Self;
            /// The left shift that takes the largest weight to the top of 32 bits.
            type Scale = u32;

            const NOTHING: Self = 0;

            #[inline(always)]
            fn rank(weight: Self) -> Self {
                weight
            }

            #[inline]
            fn scale(largest: Self) -> Option<u32> {
                (largest != 0).then(|| u32::from(largest).leading_zeros())
            }

            #[inline]
            fn fault(_: Self, _: usize) -> Option<Error> {
                None
            }

            #[inline(always)]
            fn fine(lift: u32, weight: Self) -> u64 {
                u64::from(u32::from(weight).wrapping_shl(lift)) << FINE_BITS
            }

            #[inline]
            fn unit(lift: u32) -> Unit {
                Unit { log: 0.0, exponent: -(lift as i32) }
            }

            #[inline(always)]
            fn typed<const N: usize>(lift: u32, weights: &[Self; N]) -> Typed<'_, N> {
                Typed::Integers(core::array::from_fn(|i| weights[i].into()), lift)
            }
        }
    )*};
}

integer_weight!(u16, u32);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_and_the_fpu_both_give_the_floor_of_the_scaled_weight() {
        let floats = |step| (0..f32::INFINITY.to_bits()).step_by(step).map(f32::from_bits);
        let subnormals = (0..24).map(|place| f32::from_bits(1 << place));
        for largest in floats(3_000_017).skip(1).chain(subnormals).chain([f32::MAX]) {
            let scale = f32::scale(largest.to_bits()).unwrap();
            let unit = libm::ldexp(1.0, f32::unit(scale).exponent);
            let tiny = f32::is_tiny(scale);
            assert_eq!(f32::coarse(scale, tiny, largest) >> 31, 1);
            for weight in floats(500_009).filter(|&w| w < largest).chain([largest, -0.0]) {
                let exact = f64::from(weight) / unit;
                assert_eq!(f32::coarse(scale, tiny, weight), exact as u32);
                assert!(tiny || coarse_by_fpu(scale, weight) == exact as u32);
                assert_eq!(f32::fine(scale, weight), (exact * 32768.0) as u64);
            }
        }
    }
}
