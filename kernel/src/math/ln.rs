//! A fixed-point natural logarithm, on the exponential's tables.

use super::exp::{FACTOR_LOGS, FACTORS, LN_2};

/// The fraction bits of a logarithm.
pub(crate) const FRACTION: u32 = 22;

/// `ln(value * 2^exponent)`, to within one last place for a result near zero. The value must be
/// positive. Doubling it adds exactly the same each time.
#[inline(never)]
pub(crate) fn ln(value: u64, exponent: i32) -> i64 {
    let zeros = leading_zeros(value);
    // From 1 to 2, with 31 fraction bits.
    let significand = (value.wrapping_shl(zeros) >> 32) as u32;
    // One of the exponential's factors brings that to 1 + r, with |r| < 0.09.
    let j = (significand >> 28) as usize % 8 + 1;
    let (factor, log) = if j < 8 { (FACTORS[j], FACTOR_LOGS[j]) } else { (64, LN_2) };
    let r =
        (((u64::from(significand) * u64::from(factor)) >> 7) as u32).wrapping_sub(1 << 31) as i32;
    // Horner's rule on r - r^2/2 + ... - r^6/6, with 31 fraction bits.
    let times_r = |x: i32| ((i64::from(x) * i64::from(r)) >> 31) as i32;
    let tail = INVERSES.iter().fold(0, |sum, inverse| times_r(inverse - sum));
    let fraction = (((r - times_r(tail)) >> 7) + log as i32 + 2) >> 2;
    i64::from(fraction) + i64::from(exponent + 63 - zeros as i32) * i64::from(LN_2 / 4)
}

/// One copy, for chips on which counting zeros takes dozens of instructions.
#[cfg_attr(target_pointer_width = "64", inline(always))]
#[cfg_attr(not(target_pointer_width = "64"), inline(never))]
pub(crate) fn leading_zeros(value: u64) -> u32 {
    value.leading_zeros()
}

/// 1/6 to 1/2, with 31 fraction bits.
const INVERSES: [i32; 5] = [i32::MAX / 6, i32::MAX / 5, i32::MAX / 4, i32::MAX / 3, i32::MAX / 2];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_as_close_as_documented() {
        for value in (1..1u64 << 40).step_by(9_999_991).chain(1..5000).chain([u64::MAX]) {
            let exact = libm::log(value as f64) * f64::from(1 << FRACTION);
            let octaves = value.ilog2();
            let rest = exact - f64::from(octaves) * core::f64::consts::LN_2 * f64::from(1 << 22);
            assert!((ln(value, -(octaves as i32)) as f64 - rest).abs() < 0.9, "{value}");
            assert!((ln(value, 0) as f64 - exact).abs() < 2.0, "{value}");
        }
        assert_eq!((ln(1, 0), ln(1 << 40, -40)), (0, 0));
    }
}
