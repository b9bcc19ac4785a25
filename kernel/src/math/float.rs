//! `f32` and `f64` as bit patterns, so that validation needs no FPU.

use core::ops::{BitAnd, Div, Not, Sub};

use crate::base::Error;

/// Whether `f32` arithmetic is known to be cheaper than shifts: Cortex-M with an FPU.
pub(crate) const HAS_FPU: bool = cfg!(arm_float);

pub trait Float: Copy + PartialOrd + Into<f64> + Sub<Output = Self> + Div<Output = Self> {
    type Bits: Copy
        + Ord
        + Default
        + Into<u64>
        + BitAnd<Output = Self::Bits>
        + Not<Output = Self::Bits>;

    /// Significant bits, the implicit one included.
    const PRECISION: u32;
    const NEG_INFINITY: Self;
    const SIGN: Self::Bits;
    const INFINITY: Self::Bits;
    /// The [`rank`](Self::rank) of +∞.
    const INFINITE_RANK: Self::Bits;

    fn bits(self) -> Self::Bits;

    fn unsigned(self) -> Self;

    /// The position in numerical order: −∞ is 0, and NaNs of either sign come after +∞.
    fn rank(self) -> Self::Bits;

    fn from_rank(rank: Self::Bits) -> Self;

    /// A float that only holds a word, for [`to_word`](Self::to_word) to return.
    fn from_word(word: u32) -> Self;

    fn to_word(self) -> u32;

    fn round_from(value: f64) -> Self;

    fn from_integer(value: u64) -> Self;

    /// `self - other` rounded to nearest, in integers, so in any floating-point mode. Neither may
    /// be NaN, nor both infinite. With no FPU it is quicker and smaller than the compiler's.
    fn minus(self, other: Self) -> Self;

    /// The error for an invalid weight at `index`.
    #[inline]
    fn error(self, index: usize) -> Error {
        match self.bits() {
            bits if bits & !Self::SIGN > Self::INFINITY => Error::NotANumber { index },
            bits if bits < Self::SIGN => Error::Infinite { index },
            _ => Error::Negative { index },
        }
    }
}

macro_rules! float {
    ($float:ty, $bits:ty, $signed:ty) => {
        impl Float for $float {
            type Bits = $bits;

            const PRECISION: u32 = <$float>::MANTISSA_DIGITS;
            const NEG_INFINITY: Self = <$float>::NEG_INFINITY;
            const SIGN: $bits = 1 << (<$bits>::BITS - 1);
            const INFINITY: $bits = <$float>::INFINITY.to_bits();
            const INFINITE_RANK: $bits = 2 * <Self as Float>::INFINITY + 1;

            #[inline(always)]
            fn bits(self) -> $bits {
                self.to_bits()
            }

            #[inline(always)]
            fn unsigned(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn rank(self) -> $bits {
                // Flipping a negative float's other bits gives a signed integer in the same order.
                let bits = self.to_bits();
                let flip = (bits as $signed >> (<$bits>::BITS - 1)) as $bits >> 1;
                (bits ^ flip).wrapping_sub(!<Self as Float>::INFINITY)
            }

            #[inline]
            fn from_rank(rank: $bits) -> Self {
                let bits = rank.wrapping_add(!<Self as Float>::INFINITY);
                Self::from_bits(if bits & Self::SIGN == 0 { bits } else { bits ^ !Self::SIGN })
            }

            #[inline(always)]
            fn from_word(word: u32) -> Self {
                Self::from_bits(word.into())
            }

            #[inline(always)]
            fn to_word(self) -> u32 {
                self.to_bits() as u32
            }

            #[inline]
            fn round_from(value: f64) -> Self {
                value as Self
            }

            #[inline]
            fn from_integer(value: u64) -> Self {
                value as Self
            }

            #[inline(never)]
            fn minus(self, other: Self) -> Self {
                const DIGITS: u32 = <$float>::MANTISSA_DIGITS;
                // A significand has one spare bit above it, and these below.
                const GUARD: u32 = <$bits>::BITS - 1 - DIGITS;
                let (sign, infinity) = (Self::SIGN, <Self as Float>::INFINITY);
                let parts = |bits: $bits| match bits << 1 >> DIGITS {
                    0 => (bits << (GUARD + 1) >> 1, 1),
                    exponent => ((bits << (GUARD + 1) | sign) >> 1, exponent),
                };
                let (a, b) = (self.to_bits(), other.to_bits() ^ sign);
                let (big, small) = if a << 1 < b << 1 { (b, a) } else { (a, b) };
                let ((mut sum, mut exponent), (term, lower)) = (parts(big), parts(small));
                let gap = exponent - lower;
                if gap > <$bits>::from(DIGITS + 1) || big << 1 == infinity << 1 {
                    return Self::from_bits(big);
                }
                // The last bit stands for all that are shifted out.
                let term = term >> gap | <$bits>::from(term >> gap << gap != term);
                if (big ^ small) & sign == 0 {
                    sum += term;
                    if sum & sign != 0 {
                        (sum, exponent) = (sum >> 1 | sum & 1, exponent + 1);
                    }
                } else {
                    sum -= term;
                    if sum == 0 {
                        return 0.0;
                    }
                    while sum << 1 & sign == 0 && exponent > 1 {
                        (sum, exponent) = (sum << 1, exponent - 1);
                    }
                }
                let rounded = (sum + ((1 << (GUARD - 1)) - 1) + (sum >> GUARD & 1)) >> GUARD;
                let magnitude = ((exponent - 1) << (DIGITS - 1)) + rounded;
                Self::from_bits(magnitude.min(infinity) | big & sign)
            }
        }
    };
}

float!(f32, u32, i32);
float!(f64, u64, i64);

/// `trunc(value * 2^fraction)` modulo `2^32`.
#[inline(always)]
pub(crate) fn wrapping_fixed(value: f32, fraction: u32) -> u32 {
    let (bits, whole) = (value.to_bits(), 150 - fraction);
    let (significand, exponent) = ((bits << 8 | 1 << 31) >> 8, bits << 1 >> 24);
    let size = match exponent.checked_sub(whole) {
        Some(up) => significand.unbounded_shl(up),
        None => significand.unbounded_shr(whole - exponent),
    };
    if bits >> 31 == 1 { size.wrapping_neg() } else { size }
}

/// `a * b`, rounded to nearest. With no wide multiplier it takes a third of the compiler's instructions.
#[inline(never)]
pub(crate) fn product(a: f32, b: f32) -> f32 {
    let (x, y) = (a.to_bits(), b.to_bits());
    let (p, q) = (x << 1 >> 24, y << 1 >> 24);
    if p.wrapping_sub(65) > 124 || q.wrapping_sub(65) > 124 {
        return a * b;
    }
    let halves = |bits: u32| ((bits << 8 | 1 << 31) >> 20, bits & 0xfff);
    let ((x_high, x_low), (y_high, y_low)) = (halves(x), halves(y));
    // The top 24 bits of the 48, and the others from the top of a word.
    let (low, middle) = (x_low * y_low, x_high * y_low + x_low * y_high);
    let (mut high, mut rest) =
        (x_high * y_high + ((middle + (low >> 12)) >> 12), (middle << 20).wrapping_add(low << 8));
    let mut exponent = p + q - 127;
    if high >> 23 == 0 {
        (high, rest, exponent) = (high << 1 | rest >> 31, rest << 1, exponent - 1);
    }
    f32::from_bits(
        ((x ^ y) & 1 << 31) + (exponent << 23) + high + u32::from(rest | high & 1 > 1 << 31),
    )
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;

    /// Pairs with every gap between their exponents, and with few or many bits set.
    fn check<F: Float>(from_top_bits: fn(u64) -> F) {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        for _ in 0..500_000 {
            let mut sparse = || {
                let (bits, cut) = (rng.next_u64() >> (rng.next_u32() % 64), rng.next_u32() % 64);
                if rng.next_u32() % 2 == 0 { bits >> cut << cut } else { !(bits >> cut << cut) }
            };
            let (a, change) = (sparse() ^ sparse() << 52, sparse() ^ sparse() << 63);
            let (a, b) = (from_top_bits(a), from_top_bits(a.wrapping_add(change)));
            let pair = (a.into(), b.into());
            assert!((a - b).into().is_nan() || a.minus(b).bits() == (a - b).bits(), "{pair:?}");
        }
    }

    #[test]
    fn multiplication_in_halves_is_the_hardware_s() {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        for round in 0..500_000 {
            // Short significands make ties.
            let [a, b] = [(); 2].map(|()| f32::from_bits(rng.next_u32() & !0 << (round % 16)));
            assert!((a * b).is_nan() || product(a, b).to_bits() == (a * b).to_bits(), "{a} {b}");
        }
    }

    #[test]
    fn subtraction_in_integers_is_the_hardware_s() {
        check(f64::from_bits);
        check(|bits| f32::from_bits((bits >> 32) as u32));
    }
}
