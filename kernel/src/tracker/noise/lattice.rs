//! Noise for new particles, from a lattice.

use super::{Keys, Normals, Source};
use crate::math::lattice::{MULTIPLIERS, fold};
use crate::math::normal::normal_quantile;
use crate::tracker::particles::fixed;

/// A randomly shifted lattice of `len` points.
#[derive(Clone, Copy)]
pub(in crate::tracker) struct Lattice {
    len: u32,
    key: u32,
    /// Whether the first dimension has a point in the middle of each of `len` strata.
    stratified: bool,
}

impl Lattice {
    #[inline]
    pub(in crate::tracker) fn new(len: u32, stratified: bool, keys: &mut Keys) -> Self {
        Self { len, key: keys.next(), stratified }
    }

    #[inline(never)]
    pub(in crate::tracker) fn line(self, dimension: u32) -> Line {
        if self.stratified && dimension == 0 {
            // The fold doubles these.
            let step = fixed(1.0 / self.len as f32, 63);
            return Line { step, shift: (step >> 33) as u32 };
        }
        let number = (dimension - u32::from(self.stratified)) as usize;
        let step = MULTIPLIERS.get(number).copied().unwrap_or(0);
        Line { step: u64::from(step) << 32, shift: Keys::nth(self.key, dimension) }
    }
}

/// One dimension of a lattice.
#[derive(Clone, Copy, Default)]
pub(in crate::tracker) struct Line {
    /// With 32 bits more than a word, so that many strata still reach the end. It is zero past the
    /// last multiplier, where the words are plain hashes.
    step: u64,
    shift: u32,
}

impl Line {
    #[inline]
    pub(in crate::tracker) fn normal(&self, point: u32) -> f32 {
        normal_quantile(self.word(point))
    }

    #[inline(always)]
    fn word(self, point: u32) -> u32 {
        if self.step == 0 {
            return Keys::nth(self.shift, point);
        }
        fold((self.step.wrapping_mul(point.into()) >> 32) as u32, [1, self.shift])
    }
}

/// A point of a lattice, as a new particle's noise.
pub(in crate::tracker) struct Fresh {
    pub(in crate::tracker) lattice: Lattice,
    pub(in crate::tracker) point: u32,
}

impl Source for Fresh {
    fn word(&mut self, _: &mut Normals, _: usize, dimension: u32) -> u32 {
        let mut line = self.lattice.line(dimension);
        if dimension == 0 {
            // Anywhere in its stratum, so that the prior has no holes.
            line.shift = ((u64::from(self.lattice.key) * u64::from(line.shift)) >> 31) as u32;
        }
        line.word(self.point)
    }
}
