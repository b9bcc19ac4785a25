//! The standard normal quantile function, in integers.
//!
//! The function is close to straight against the log of the tail's probability. So the table has
//! 16 knots in each octave of that probability, and a line joins each to the next.

use crate::math::float::HAS_FPU;

/// The fraction bits of a result, which is below 8 and so fits an `f32` exactly.
const FRACTION: u32 = 21;
/// The number of the line that starts at the first knot.
const FIRST_LINE: usize = 127 << 4;

/// A random word in, a standard normal draw out: the quantile of (⌊`word` / 2⁸⌋ + ½) / 2²⁴.
///
/// It is within 2.5 × 10⁻⁴ of that quantile for every word, never decreases, is exactly symmetric
/// and reaches ±5.42. It takes a few dozen instructions and a table of 770 bytes, and gives the
/// same bits everywhere. Unlike a ziggurat, it keeps stratified words stratified.
///
/// ```
/// let upper_quartile = resir::normal_quantile(3 << 30);
/// assert!((upper_quartile - 0.6745).abs() < 2.5e-4);
/// ```
#[inline]
pub fn normal_quantile(word: u32) -> f32 {
    let tail = tail(word);
    let line = (tail as usize >> 19).wrapping_sub(FIRST_LINE).min(KNOTS.len() - 2);
    along(word, tail, KNOTS[line].into(), KNOTS[line + 1].into())
}

/// [`normal_quantile`] in three loops, so that all but the one that reads the table are vectorised.
#[inline(always)]
pub(crate) fn normal_quantiles<const N: usize>(words: &[u32; N], normals: &mut [f32; N]) {
    let mut lines = [0; N];
    lines.iter_mut().zip(words).for_each(|(line, &word)| *line = (tail(word) >> 19) % 512);
    read_lines(&mut lines);
    for ((normal, &word), &ends) in normals.iter_mut().zip(words).zip(&lines) {
        *normal = along(word, tail(word), ends >> 16, ends & 0xffff);
    }
}

/// Replaces each line's number, modulo 512, by both of its knots.
#[inline(never)]
fn read_lines<const N: usize>(lines: &mut [u32; N]) {
    static PAIRS: [u32; 512] = {
        let (mut pairs, mut i) = ([0; 512], 0);
        while i + 1 < KNOTS.len() {
            pairs[(FIRST_LINE + i) % 512] = (KNOTS[i] as u32) << 16 | KNOTS[i + 1] as u32;
            i += 1;
        }
        pairs
    };
    lines.iter_mut().for_each(|line| *line = PAIRS[*line as usize % 512]);
}

/// The nearer tail's probability in units of `2^-25`, as the bits of an `f32`. The exponent and the
/// next four bits number its line, and sixteen more say how far along that it is.
#[inline(always)]
fn tail(word: u32) -> u32 {
    float_bits((word ^ (word as i32 >> 31) as u32) >> 7 | 1)
}

/// A word's quantile, given its tail and the knots at the ends of its line.
#[inline(always)]
fn along(word: u32, tail: u32, from: u32, to: u32) -> f32 {
    let size = ((from << 16) - (from - to) * (tail >> 3 & 0xffff)) >> 8 | 1;
    f32::from_bits((float_bits(size) - (FRACTION << 23)) | (!word & 1 << 31))
}

/// The bits of a positive integer below `2^24`, as an `f32`. That is exact in any mode.
#[inline(always)]
pub(crate) fn float_bits(integer: u32) -> u32 {
    if HAS_FPU || cfg!(target_pointer_width = "64") {
        return (integer as i32 as f32).to_bits();
    }
    // Small chips cannot count zeros, and there are only two or three on average.
    let (mut significand, mut exponent) = (integer << 8, 149 << 23);
    while significand as i32 > 0 {
        (significand, exponent) = (significand << 1, exponent - (1 << 23));
    }
    exponent + (significand >> 8)
}

/// Entry `16 a + b` is the upper quantile of `2^(a - 25) * (1 + b / 16)`, times `2^13`, rounded.
#[rustfmt::skip]
static KNOTS: [u16; 385] = [
    44401, 44312, 44228, 44148, 44073, 44001, 43932, 43866, 43803, 43742, 43684, 43628, 43574,
    43521, 43471, 43422, 43374, 43283, 43198, 43116, 43039, 42965, 42895, 42828, 42763, 42701,
    42642, 42584, 42529, 42475, 42423, 42373, 42325, 42232, 42144, 42061, 41981, 41906, 41834,
    41765, 41699, 41636, 41575, 41516, 41459, 41404, 41351, 41300, 41250, 41155, 41065, 40980,
    40899, 40821, 40747, 40677, 40609, 40544, 40482, 40421, 40363, 40307, 40252, 40200, 40149,
    40051, 39959, 39871, 39788, 39709, 39633, 39561, 39491, 39424, 39360, 39298, 39239, 39181,
    39125, 39071, 39019, 38918, 38823, 38734, 38648, 38567, 38489, 38415, 38343, 38274, 38208,
    38145, 38083, 38024, 37967, 37911, 37857, 37754, 37656, 37564, 37476, 37392, 37312, 37236,
    37162, 37092, 37024, 36958, 36895, 36834, 36775, 36717, 36662, 36556, 36455, 36360, 36269,
    36183, 36101, 36022, 35946, 35873, 35803, 35735, 35670, 35607, 35546, 35487, 35430, 35320,
    35216, 35118, 35025, 34936, 34850, 34769, 34690, 34615, 34543, 34473, 34406, 34340, 34277,
    34216, 34157, 34044, 33937, 33835, 33738, 33646, 33558, 33473, 33392, 33314, 33239, 33167,
    33097, 33030, 32965, 32901, 32840, 32722, 32611, 32506, 32406, 32310, 32218, 32131, 32047,
    31966, 31888, 31813, 31741, 31670, 31603, 31537, 31473, 31351, 31236, 31126, 31022, 30922,
    30827, 30736, 30648, 30564, 30483, 30405, 30330, 30257, 30186, 30117, 30051, 29924, 29803,
    29689, 29580, 29476, 29377, 29282, 29191, 29103, 29018, 28936, 28858, 28781, 28707, 28636,
    28566, 28433, 28307, 28188, 28074, 27965, 27861, 27761, 27666, 27573, 27485, 27399, 27316,
    27236, 27159, 27084, 27011, 26871, 26738, 26613, 26493, 26379, 26269, 26164, 26063, 25966,
    25873, 25783, 25695, 25611, 25529, 25450, 25373, 25225, 25085, 24953, 24826, 24705, 24589,
    24478, 24371, 24269, 24170, 24074, 23981, 23892, 23805, 23721, 23639, 23482, 23334, 23192,
    23058, 22929, 22806, 22687, 22573, 22464, 22358, 22256, 22157, 22061, 21969, 21879, 21791,
    21623, 21464, 21313, 21168, 21030, 20898, 20770, 20648, 20530, 20416, 20306, 20200, 20096,
    19996, 19899, 19805, 19623, 19451, 19287, 19130, 18980, 18836, 18698, 18565, 18437, 18312,
    18192, 18076, 17964, 17854, 17748, 17645, 17446, 17257, 17077, 16904, 16739, 16581, 16428,
    16281, 16139, 16002, 15869, 15740, 15615, 15493, 15375, 15259, 15038, 14827, 14625, 14432,
    14246, 14068, 13895, 13729, 13569, 13413, 13262, 13115, 12973, 12834, 12699, 12568, 12313,
    12071, 11838, 11615, 11399, 11192, 10991, 10797, 10609, 10426, 10248, 10075, 9906, 9742,
    9581, 9424, 9119, 8827, 8546, 8274, 8011, 7756, 7508, 7268, 7033, 6804, 6580,
    6360, 6146, 5935, 5729, 5525, 5129, 4744, 4370, 4004, 3646, 3295, 2950, 2610,
    2275, 1943, 1615, 1289, 965, 642, 321, 0,
];
