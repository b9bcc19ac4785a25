//! A fixed-point exponential that lands on the grid.
//!
//! Every product fits 32 bits, the only kind that a Cortex-M0 has, and each table has eight
//! entries, which is one AVX2 register.
//!
//! Write `d = octave * ln 2 - ln(f / 128) + r`, where the 7-bit factor `f / 128` is close to
//! `2^(-j/8)`. Then `exp(-d) = 2^-octave * f / 128 * exp(-r)` with `|r| < 0.05`, and a cubic
//! gives `exp(-r)`. The factor is short so that the last product is exact.

/// The distance at which every mass is zero: 32, with 24 fraction bits.
pub(crate) const FAR: u32 = 32 << 24;

/// The distance at which every mass on the coarse grid is zero: 22, which is under 32 octaves.
pub(crate) const COARSE_REACH: u32 = 22 << 24;

/// `round(128 * 2^(-j/8))`.
pub(crate) const FACTORS: [u32; 8] = [128, 117, 108, 99, 91, 83, 76, 70];
/// `round(-ln(FACTORS[j] / 128) * 2^24)`.
pub(crate) const FACTOR_LOGS: [u32; 8] =
    [0, 1_507_539, 2_850_433, 4_310_242, 5_723_895, 7_267_716, 8_745_911, 10_125_637];
/// `round(ln 2 * 2^24)`.
pub(crate) const LN_2: u32 = 11_629_080;
/// `round(8 / ln 2 * 2^12)`.
pub(crate) const EIGHTHS: u32 = 47_274;
/// One half with 16 fraction bits, raised to stand in for the missing quartic term.
pub(crate) const HALF: i32 = 32_774;
/// One sixth with 13 fraction bits.
pub(crate) const SIXTH: i32 = 1_365;

/// Both tables in one, which spares a small processor a register: the log, then the factor's byte.
pub(crate) const STEPS: [u32; 8] = {
    let (mut steps, mut j) = ([0; 8], 0);
    while j < 8 {
        steps[j] = FACTOR_LOGS[j] << 8 | FACTORS[j];
        j += 1;
    }
    steps
};

/// `exp(-distance / 2^24)` as `(significand, octave)`, worth `significand / 2^(31 + octave)`.
///
/// The relative error is under 3e-7 for any distance up to [`FAR`], and zero at zero.
#[inline(always)]
pub(crate) fn exp_neg(distance: u32) -> (u32, u32) {
    let eighths = ((distance >> 13) * EIGHTHS + (1 << 22)) >> 23;
    let (octave, step) = (eighths >> 3, STEPS[eighths as usize & 7]);
    let r = distance.wrapping_sub(octave * LN_2 + (step >> 8)) as i32;
    let short = r >> 5;
    let curve = (((short * short) >> 14) * (HALF - ((short * SIXTH) >> 16))) >> 16;
    ((step & 0xff) * ((1 << 24) - r + curve) as u32, octave)
}

/// The bits of [`exp_neg`] as an `f32`, rounded down, or of zero from [`FAR`] on.
#[inline(always)]
pub(crate) fn exp_neg_f32_bits(distance: u32) -> u32 {
    if distance >= FAR {
        return 0;
    }
    let (significand, octave) = exp_neg(distance);
    // The significand is over 2^30. Its leading one carries into the exponent.
    let top = significand >> 31;
    (significand >> 7 >> top) + ((125 + top - octave) << 23)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_against_libm_is_as_documented() {
        let mut worst = 0.0f64;
        for distance in (0..FAR).step_by(23).chain([FAR]) {
            let (significand, octave) = exp_neg(distance);
            let value = libm::ldexp(significand.into(), -31 - octave as i32);
            let exact = libm::exp(-f64::from(distance) / f64::from(1 << 24));
            worst = worst.max((value / exact - 1.0).abs());
        }
        assert!(worst < 3e-7, "{worst}");
        assert_eq!(exp_neg(0), (1 << 31, 0));
    }
}
