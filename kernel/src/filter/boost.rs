//! Resampling that keeps more particles in the tails.
//!
//! With stratified noise, most of the error that is left comes from the tails, where particles are
//! few. So a light particle is resampled as if it were heavier, by a factor near `weight^(-1/4)`,
//! and its offspring are lighter by the same factor. That adds no bias.
//!
//! *Boost* b is the factor `(1 + b % 8 / 8) * 2^(b / 8)`, which is short enough to multiply by in
//! one word.

use crate::math::exp::LN_2;

/// The largest boost.
pub(super) const MOST: u32 = 63;

/// The depths of the first eight boosts' offspring: `round(ln(1 + b / 8) * 2^22)`.
const DEPTHS: [u32; 8] =
    [0, 494_018, 935_932, 1_335_692, 1_700_644, 2_036_367, 2_347_199, 2_636_576];
/// The `f32` bits of those depths' weights.
const WEIGHTS: [u32; 8] = [
    0x3f80_0000,
    0x3f63_8e38,
    0x3f4c_cccd,
    0x3f3a_2e8b,
    0x3f2a_aaaa,
    0x3f1d_89d9,
    0x3f12_4924,
    0x3f08_8887,
];

/// The boost for a weight of at most one, and the weight times it, truncated. Both weights are
/// the bits of an `f32` that is not subnormal.
#[inline(always)]
pub(super) fn boost(weight: u32) -> (u32, u32) {
    // A float's bits are nearly its logarithm.
    let boost = (1f32.to_bits().wrapping_sub(weight) >> 22).min(MOST);
    let product = ((weight << 8 | 1 << 31) >> 8) * (8 + boost % 8);
    let carry = product >> 27;
    let exponent = (weight >> 23) + boost / 8 + carry;
    let boosted = (exponent << 23).wrapping_sub(1 << 23).wrapping_add(product >> (3 + carry));
    (boost, if weight == 0 { 0 } else { boosted })
}

/// The depth and the weight of an offspring whose parent had this boost.
#[inline(always)]
pub(super) fn inherit(boost: u32) -> (u32, u32) {
    (boost / 8 * (LN_2 / 4) + pick(DEPTHS, boost), pick(WEIGHTS, boost) - ((boost / 8) << 23))
}

/// Entry `index % 8`. Choosing by halves can be vectorised, which a load cannot.
#[inline(always)]
fn pick(table: [u32; 8], index: u32) -> u32 {
    if !cfg!(target_pointer_width = "64") {
        return table[index as usize % 8];
    }
    let by = |bit: u32, low: u32, high: u32| low ^ (low ^ high) & (index >> bit & 1).wrapping_neg();
    let [a, b, c, d, e, f, g, h] = table;
    by(2, by(1, by(0, a, b), by(0, c, d)), by(1, by(0, e, f), by(0, g, h)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::depth::exponentiate;

    #[test]
    fn offspring_give_back_the_boost() {
        let mut seen = 0u64;
        for weight in (80 << 23..=1f32.to_bits()).rev().step_by(100_003) {
            let (boost, boosted) = boost(weight);
            let (depth, inherited) = inherit(boost);
            let mut exponential = [depth];
            exponentiate(&mut exponential);
            assert_eq!(exponential, [inherited]);
            let [weight, boosted, inherited] =
                [weight, boosted, inherited].map(|bits| f64::from(f32::from_bits(bits)));
            assert!((boosted * inherited / weight - 1.0).abs() < 6e-7, "{weight}");
            seen |= 1 << boost;
        }
        assert_eq!((seen, boost(0).1), (u64::MAX, 0));
    }
}
