//! The `f64` arithmetic of the effective sample size, the log-evidence and distinct draws.
//!
//! A microcontroller does it in integers here, to the same bits. Leaving out infinities, NaNs and
//! subnormals takes half the flash and time of the compiler's routines. Elsewhere it rounds in
//! hardware, so call it in the default floating-point mode.

use super::float::Float;

const SOFT: bool = cfg!(any(test, all(target_pointer_width = "32", target_os = "none")));

/// `significand * 2^exponent` to the nearest, with the sign bit of `sign`. A last bit may stand for
/// others that were dropped.
#[inline]
fn round(sign: u32, exponent: i32, significand: u64) -> f64 {
    let zeros = significand.leading_zeros();
    let size = significand.checked_shl(zeros).map_or(0, |top| {
        let up = (top as u32 & 0x7ff) + (top as u32 >> 11 & 1) > 0x400;
        (((exponent + 1085 - zeros as i32) as u64) << 52) + (top >> 11) + u64::from(up)
    });
    f64::from_bits(size | u64::from(sign >> 31) << 63)
}

/// What [`round`] takes, with a significand of 53 bits. A subnormal counts as zero.
#[inline(always)]
fn parts(value: f64) -> (u32, i32, u64) {
    let (bits, high) = (value.to_bits(), (value.to_bits() >> 32) as u32);
    let exponent = (high << 1 >> 21) as i32;
    (high, exponent - 1075, if exponent == 0 { 0 } else { bits << 12 >> 12 | 1 << 52 })
}

#[inline]
pub(crate) fn from_integer(mut value: u128) -> f64 {
    let mut exponent = 0;
    while SOFT && value >> 64 != 0 {
        (value, exponent) = (value >> 1 | value & 1, exponent + 1);
    }
    if SOFT { round(0, exponent, value as u64) } else { value as f64 }
}

#[inline]
pub(crate) fn widen<F: Float>(value: F) -> f64 {
    if !SOFT || F::PRECISION > 24 {
        return value.into();
    }
    let (bits, exponent) = (value.to_word(), (value.to_word() << 1 >> 24).max(1));
    round(bits, exponent as i32 - 150, ((bits << 1 >> 1) - ((exponent - 1) << 23)).into())
}

/// For a value that is zero or normal as an `F`.
#[inline]
pub(crate) fn narrow<F: Float>(value: f64) -> F {
    if !SOFT || F::PRECISION > 24 {
        return F::round_from(value);
    }
    let size = value.abs().to_bits().saturating_sub((1023 - 127) << 52);
    let rounded = (size + ((1 << 28) - 1) + (size >> 29 & 1)) >> 29;
    F::from_word(rounded as u32 | u32::from(value.is_sign_negative()) << 31)
}

/// Either may be subnormal, if the other is zero or over `2^-900` in size.
#[inline]
pub(crate) fn add(a: f64, b: f64) -> f64 {
    #[inline(never)]
    fn soft(a: u64, b: u64) -> f64 {
        let (big, small) = if a << 1 < b << 1 { (b, a) } else { (a, b) };
        let (x, y) = (parts(f64::from_bits(big)), parts(f64::from_bits(small)));
        let gap = (x.1 - y.1) as u32;
        if y.2 == 0 || gap > 54 {
            return f64::from_bits(if big << 1 == 0 { a & b } else { big });
        }
        let term = y.2 << 10 >> gap | u64::from(y.2.trailing_zeros() + 10 < gap);
        let sum = if (x.0 ^ y.0) >> 31 == 0 { (x.2 << 10) + term } else { (x.2 << 10) - term };
        if sum == 0 { 0.0 } else { round(x.0, x.1 - 10, sum) }
    }
    if SOFT { soft(a.to_bits(), b.to_bits()) } else { a + b }
}

#[inline]
pub(crate) fn mul(a: f64, b: f64) -> f64 {
    #[inline(never)]
    fn soft(a: f64, b: f64) -> f64 {
        let (a, b) = (parts(a), parts(b));
        let product = u128::from(a.2 << 11) * u128::from(b.2 << 11);
        round(a.0 ^ b.0, a.1 + b.1 + 42, (product >> 64) as u64 | u64::from(product as u64 != 0))
    }
    if SOFT { soft(a, b) } else { a * b }
}

#[inline]
pub(crate) fn div(a: f64, b: f64) -> f64 {
    #[inline(never)]
    fn soft(a: f64, b: f64) -> f64 {
        let (a, b, mut quotient) = (parts(a), parts(b), 0);
        let mut rest = a.2;
        // Ten bits at a time. A digit may be one short, which the next makes up.
        for _ in 0..6 {
            let digit = u64::from((rest >> 22) as u32 / ((b.2 >> 32) as u32 + 1));
            (rest, quotient) = ((rest << 10) - digit * b.2, (quotient << 10) + digit);
        }
        let (short, inexact) = (rest >= b.2, rest != 0 && rest != b.2);
        round(a.0 ^ b.0, a.1 - b.1 - 60, (quotient + u64::from(short)) | u64::from(inexact))
    }
    if SOFT { soft(a, b) } else { a / b }
}

/// The logarithm of `value * 2^exponent`. Merging the exponents first avoids cancellation, so that
/// of 1 is exactly 0.
pub(crate) fn ln(value: f64, exponent: i32) -> f64 {
    let (_, place, significand) = parts(value);
    let log = fdlibm_log(significand, |halved| if halved { LN_2_PIECES } else { [0.0; 2] });
    add(log, times(exponent + place + 52, core::f64::consts::LN_2))
}

/// The logarithm of a positive normal number, with the bits of fdlibm's.
pub(crate) fn log(value: f64) -> f64 {
    let (_, place, significand) = parts(value);
    fdlibm_log(significand, |halved| {
        LN_2_PIECES.map(|piece| times(place + 52 + i32::from(halved), piece))
    })
}

#[inline(always)]
fn times(count: i32, value: f64) -> f64 {
    let size = mul(from_integer(count.unsigned_abs().into()), value);
    if count < 0 { -size } else { size }
}

// The next two items follow fdlibm's e_log.c, in their numbers and the order of their roundings:
//
// Copyright (C) 1993 by Sun Microsystems, Inc. All rights reserved.
//
// Developed at SunSoft, a Sun Microsystems, Inc. business.
// Permission to use, copy, modify, and distribute this
// software is freely granted, provided that this notice
// is preserved.

/// ln 2, as a small piece and a large one whose multiples are exact.
const LN_2_PIECES: [f64; 2] = [1.9082149292705877e-10, 0.6931471803691238];

/// The logarithm of a significand, which is halved from about √2 on, plus the two pieces that
/// `octaves` then gives. With s = f / (2 + f), ln(1 + f) is 2s and an odd series in s.
#[inline(always)]
fn fdlibm_log(significand: u64, octaves: impl FnOnce(bool) -> [f64; 2]) -> f64 {
    const ODD: [f64; 4] =
        [0.14798198605116586, 0.1818357216161805, 0.2857142874366239, 0.6666666666666735];
    const EVEN: [f64; 3] = [0.15313837699209373, 0.22222198432149784, 0.3999999999940942];
    let halve = significand >> 32 >= 0x16_a09e;
    let [low, high] = octaves(halve);
    let f = add(f64::from_bits(significand + ((1022 - u64::from(halve)) << 52)), -1.0);
    let (s, half_square) = (div(f, add(2.0, f)), mul(mul(0.5, f), f));
    let square = mul(s, s);
    let fourth = mul(square, square);
    let series = |terms: &[f64]| terms.iter().copied().reduce(|sum, c| add(c, mul(fourth, sum)));
    let [odd, even] = [series(&ODD).unwrap_or(0.0), series(&EVEN).unwrap_or(0.0)];
    let small = mul(s, add(half_square, add(mul(square, odd), mul(fourth, even))));
    add(add(add(add(small, low), -half_square), f), high)
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn integers_give_the_bits_of_the_hardware_and_of_libm() {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        // Runs of zeros and of ones make ties, carries and exact quotients.
        let mut sparse = || {
            let (bits, cut) = (rng.next_u64() >> (rng.next_u32() % 64), rng.next_u32() % 64);
            (bits >> cut << cut) ^ [0, u64::MAX, 0, rng.next_u64()][rng.next_u32() as usize % 4]
        };
        let same = |ours: f64, right: f64| assert_eq!(ours.to_bits(), right.to_bits(), "{right:e}");
        for _ in 0..300_000 {
            let (x, y) = (sparse(), sparse());
            let [a, b] = [x, y].map(|bits| f64::from_bits(bits & !(0x7c0 << 52) | 0x3c0 << 52));
            let (wide, single) =
                (u128::from(x) << (y % 64) ^ 1, f32::from_bits(x as u32 & !(1 << 23)));
            same(from_integer(wide), wide as f64);
            same(widen(single), single.into());
            same(narrow::<f32>(a).into(), (a as f32).into());
            [b, -b, -a, 0.0, 1e-310].into_iter().for_each(|b| same(add(a, b), a + b));
            same(mul(a, b), a * b);
            same(div(a, b), a / b);
            let ((fraction, octaves), exponent) = (libm::frexp(a.abs()), y as i32 % 70);
            let whole = f64::from(exponent + octaves - 1) * core::f64::consts::LN_2;
            same(ln(a.abs(), exponent), libm::log(2.0 * fraction) + whole);
            let uniform = (f64::from(x as u32) + 0.5) / 4_294_967_296.0;
            for value in [a.abs(), fraction, uniform, -log(uniform)] {
                same(log(value), libm::log(value));
            }
        }
        [-0.0, 0.0, -1e-310].into_iter().for_each(|a| same(add(a, 0.0), a + 0.0));
        same(narrow::<f32>(mul(-0.0, div(0.0, 3.0))).into(), -0.0);
    }
}
