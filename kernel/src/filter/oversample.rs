//! Resampling that keeps more particles in the tails.
//!
//! With stratified noise, most of the error that is left comes from the tails, where particles are
//! few. So a light particle is resampled as if it were heavier, by a factor near `weight^(-1/4)`,
//! and its offspring are lighter by the same factor. That adds no bias.
//!
//! Level b is the factor `(1 + b % 8 / 8) * 2^(b / 8)`, which is short enough to multiply by in
//! one word. The most is 63, which is all that a label has room for.

use super::rows::{Label, Row, Weight};
use crate::arch::vectorised;
use crate::math::exp::LN_2;

/// The first eight levels' logs: `round(ln(1 + b / 8) * 2^22)`.
const LOGS: [u32; 8] = [0, 494_018, 935_932, 1_335_692, 1_700_644, 2_036_367, 2_347_199, 2_636_576];
/// The `f32` bits of their offspring's weights, less those of one half.
const WEIGHTS: [u32; 8] =
    [0x80_0000, 0x63_8e38, 0x4c_cccd, 0x3a_2e8b, 0x2a_aaaa, 0x1d_89d9, 0x12_4924, 0x08_8887];

/// Multiplies each weight by its factor, truncating, and puts the level in its label.
#[inline(always)]
pub(super) fn oversample(labels: &mut Row<Label>, weights: &mut Row<Weight>) {
    vectorised!(|_| {
        for (label, weight) in labels.iter_mut().zip(weights.iter_mut()) {
            // A float's bits are nearly its logarithm. No weight is subnormal.
            let level = (1f32.to_bits().wrapping_sub(*weight) >> 22).min(63);
            let product = ((*weight << 8 | 1 << 31) >> 8) * (8 + level % 8);
            let carry = product >> 27;
            let exponent = ((*weight >> 23) + level / 8 + carry).wrapping_sub(1);
            let raised = (exponent << 23).wrapping_add(product >> (3 + carry));
            *label |= level << Label::BITS;
            *weight = if *weight == 0 { 0 } else { raised };
        }
    });
}

/// The negative log-weight and the weight of an offspring with this label.
#[inline(always)]
pub(super) fn offspring_weight(label: u32) -> (u32, u32) {
    let level = label >> Label::BITS;
    let octaves = level / 8;
    (octaves * (LN_2 / 4) + pick(LOGS, level), pick(WEIGHTS, level) + ((126 - octaves) << 23))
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
