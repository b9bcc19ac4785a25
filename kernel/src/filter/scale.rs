//! One coordinate of a key, scaled to where the particles are.
//!
//! The scale comes from two quantiles of a small sample, so a few outliers cannot move it. They
//! go to its ends.

use crate::arch::mode::in_default_mode;
use crate::arch::vectorised;
use crate::math::float::Float;
use crate::math::point::Scalar;

/// The most particles in the sample.
const SAMPLE: usize = 32;
/// The sample prefers particles that are at least this heavy.
const PLAUSIBLE: f32 = 1.0 / 64.0;

/// Writes the coordinates as the bits of `f32`s. An `f64` is first measured from a typical one, in a
/// power of two near a typical distance, so that neither its offset nor its unit matters.
#[inline(always)]
pub(super) fn write_as_f32<F: Scalar>(
    coordinates: impl Iterator<Item = F> + Clone,
    out: &mut [u32],
) {
    if F::PRECISION == f32::PRECISION {
        let pairs = out.iter_mut().zip(coordinates);
        return vectorised!(|_| pairs.for_each(|(word, x)| *word = x.to_f32().to_bits()));
    }
    in_default_mode(|| {
        let coordinates = coordinates.take(out.len()).map(Into::<f64>::into);
        let origin = typical(coordinates.clone(), 0.0);
        let distances = coordinates.clone().map(|x| (x - origin).abs()).filter(|&x| x > 0.0);
        let scale = f64::from_bits((2046 - (typical(distances, 1.0).to_bits() >> 52)).max(1) << 52);
        for (word, x) in out.iter_mut().zip(coordinates) {
            *word = (((x - origin) * scale) as f32).to_bits();
        }
    });
}

/// The median of the first three finite values.
#[inline(always)]
fn typical(values: impl Iterator<Item = f64>, padding: f64) -> f64 {
    let mut ranks = values.filter(|x| x.is_finite()).map(f64::rank);
    let [a, b, c] = [(); 3].map(|()| ranks.next().unwrap_or(padding.rank()));
    f64::from_rank(a.min(b).max(a.max(b).min(c)))
}

/// Takes a coordinate to 16 bits, roughly by its rank if the particles are normal.
#[derive(Clone, Copy)]
pub(super) struct AxisScale {
    /// The exponent at which a coordinate fills 30 bits of fixed point.
    top: u32,
    centre: i32,
    /// From the centre to either end.
    reach: u32,
    /// With `gain / 2^16`, this right shift takes the reach to 15 bits.
    shift: u32,
    gain: u32,
}

impl AxisScale {
    /// Fits the bits of `f32` coordinates, given those of their particles' weights, if any.
    #[inline(never)]
    pub(super) fn fit(coordinates: &[u32], weights: &[u32]) -> Self {
        let [low, high] = octiles(coordinates, weights);
        let top = (low << 1 >> 24).max(high << 1 >> 24) + 3;
        let [low, high] = [low, high].map(|end| fixed(end, top));
        // The octiles are 2.3 standard deviations apart, so the reach is about four.
        let width = (high - low) as u32;
        let reach = (2 * width - width / 4).max(1);
        let mut shift = 0;
        while reach >> shift >= 1 << 12 {
            shift += 1;
        }
        let gain = (u32::MAX >> 1).checked_div(reach >> shift).unwrap_or(0);
        Self { top, centre: (low + high) >> 1, reach, shift, gain }
    }

    #[inline(always)]
    pub(super) fn quantise(self, coordinate: u32) -> u32 {
        let offset = fixed(coordinate, self.top) - self.centre;
        let out =
            (offset.unsigned_abs().min(self.reach).wrapping_shr(self.shift) * self.gain) >> 16;
        // A parabola gives the crowded middle more room than the tails.
        let out = (out * ((1 << 16) - out)) >> 15;
        (out ^ (offset >> 31) as u32).wrapping_add(1 << 15)
    }
}

/// An `f32` in fixed point, saturating at `±2^30`. Targets disagree on the sign and the payload of
/// a NaN, so each counts as +∞.
#[inline(always)]
fn fixed(bits: u32, top: u32) -> i32 {
    const INFINITY: u32 = <f32 as Float>::INFINITY;
    let bits = if bits << 1 > INFINITY << 1 { INFINITY } else { bits };
    let (significand, exponent) = ((bits << 8 | 1 << 31) >> 2, bits << 1 >> 24);
    let size = top.checked_sub(exponent).map_or(1 << 30, |down| significand.unbounded_shr(down));
    if bits >> 31 == 1 { -(size as i32) } else { size as i32 }
}

/// The first and the last octile of a sample that takes one particle from each run of slots.
#[inline(always)]
fn octiles(coordinates: &[u32], weights: &[u32]) -> [u32; 2] {
    let run = coordinates.len().div_ceil(SAMPLE).max(1);
    let (mut lowest, mut highest, mut taken) = ([u32::MAX; SAMPLE / 8], [0; SAMPLE / 8], 0);
    let mut start = 0;
    while start < coordinates.len() {
        let is_plausible = |slot: &usize| weights.get(*slot) >= Some(&PLAUSIBLE.to_bits());
        let slot = (start..weights.len().min(start + run)).find(is_plausible).unwrap_or(start);
        let coordinate = f32::from_bits(coordinates.get(slot).copied().unwrap_or(0));
        let mut carried = [coordinate.rank().min(f32::INFINITE_RANK); 2];
        for (low, high) in lowest.iter_mut().zip(&mut highest) {
            (*low, carried[0]) = (carried[0].min(*low), carried[0].max(*low));
            (*high, carried[1]) = (carried[1].max(*high), carried[1].min(*high));
        }
        (start, taken) = (start + run, taken + 1);
    }
    let octile = (taken / 8).min(SAMPLE / 8 - 1);
    [lowest[octile], highest[octile]].map(|rank| f32::from_rank(rank).to_bits())
}
