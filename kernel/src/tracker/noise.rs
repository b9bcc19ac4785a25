//! The noise that a model is given.
//!
//! New particles take theirs from a lattice. A prediction's is *balanced*, which is Anti-SIR's idea
//! carried over to unequal weights. Neighbours get opposite draws, and the sign of each pair's is then
//! chosen to shrink the running sum of weight × draw × (1, the standardised state). So the noise
//! neither moves the cloud's mean nor leans it, while each particle's own noise keeps its law.

use core::marker::PhantomData;

use super::cloud::fixed;
use super::coordinate::Coordinate;
use super::sums::add_times;
use crate::arch::{SOFT_FLOAT, vectorised};
use crate::base::cold_path;
use crate::math::lattice::{DIMENSIONS, MULTIPLIERS, fold, mix};
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// Pairs whose noise is made together. It changes no result.
pub(super) const BATCH: usize = if cfg!(target_pointer_width = "64") { 32 } else { BLOCK };
/// Pairs whose draws share one choice of sign. That is cheaper, and nearly as good but at the end.
const BLOCK: usize = 8;
/// The pairs at the end, which each have a choice of their own.
const SINGLES: usize = 16;

const GOLDEN: u32 = 0x9e37_79b9;

/// As many random words as a call needs, from the one that it takes.
#[derive(Clone, Copy)]
pub(super) struct Keys(pub(super) u32);

impl Keys {
    #[inline]
    pub(super) fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0)
    }

    /// Word `number` of a stream that this word starts.
    #[inline(always)]
    fn nth(key: u32, number: u32) -> u32 {
        mix(key.wrapping_add(number.wrapping_mul(GOLDEN)))
    }
}

/// One particle's noise in a [`Tracker`](crate::Tracker). Each call is a new dimension.
///
/// To its particle it is plain independent noise. Across particles the first 16 dimensions are
/// balanced. For the most gain, have every particle draw in the same sequence.
pub struct TrackerNoise<'a, F = f32> {
    batch: &'a mut Batch<dyn Source + 'a>,
    /// Its pair's place in the batch, and the sign bit if it is the second of them.
    lane: usize,
    sign: u32,
    dimension: u32,
    coordinate: PhantomData<F>,
}

impl<F: Coordinate> TrackerNoise<'_, F> {
    /// A standard normal draw, by [`normal_quantile`](crate::normal_quantile).
    #[inline(always)]
    pub fn normal(&mut self) -> F {
        let dimension = self.next_dimension();
        let z = if dimension < self.batch.normals.ready {
            self.batch.normals.values[dimension as usize % DIMENSIONS][self.lane % BATCH]
        } else {
            cold_path();
            self.batch.source.normal(&mut self.batch.normals, self.lane, dimension)
        };
        if SOFT_FLOAT { flipped(z, self.sign) } else { z * flipped(1.0, self.sign) }.into()
    }

    /// A uniform draw, strictly between 0 and 1, with 23 bits. Put it through any quantile function.
    #[inline]
    pub fn uniform(&mut self) -> F {
        let dimension = self.next_dimension();
        let word = self.batch.source.word(&mut self.batch.normals, self.lane, dimension)
            ^ (self.sign as i32 >> 31) as u32;
        f32::from_bits(float_bits(word >> 8 | 1) - (24 << 23)).into()
    }

    #[inline(always)]
    fn next_dimension(&mut self) -> u32 {
        let next = self.dimension.wrapping_add(1);
        core::mem::replace(&mut self.dimension, next)
    }
}

impl<F> core::fmt::Debug for TrackerNoise<'_, F> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str("TrackerNoise")
    }
}

#[inline(always)]
fn flipped(value: f32, sign: u32) -> f32 {
    f32::from_bits(value.to_bits() ^ sign)
}

/// The noise of up to [`BATCH`] pairs. A dimension is made when the first of them asks for it.
pub(super) struct Batch<S: ?Sized> {
    pub(super) normals: Normals,
    pub(super) source: S,
}

pub(super) struct Normals {
    /// The dimensions that have been made.
    pub(super) ready: u32,
    values: [[f32; BATCH]; DIMENSIONS],
}

pub(super) trait Source {
    /// A pair's word in a dimension. It may make that dimension's normals ready.
    fn word(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> u32;

    /// That word's normal draw.
    fn normal(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> f32 {
        normal_quantile(self.word(normals, lane, dimension))
    }
}

impl<S: Source> Batch<S> {
    #[inline(always)]
    pub(super) fn new(source: S) -> Self {
        Self { normals: Normals { ready: 0, values: [[0.0; BATCH]; DIMENSIONS] }, source }
    }

    #[inline(always)]
    pub(super) fn noise<F>(&mut self, particle: usize) -> TrackerNoise<'_, F> {
        TrackerNoise {
            batch: self,
            lane: particle / 2,
            sign: (particle as u32) << 31,
            dimension: 0,
            coordinate: PhantomData,
        }
    }
}

/// A randomly shifted lattice of `len` points.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    len: u32,
    key: u32,
    /// Whether the first dimension has a point in the middle of each of `len` strata.
    stratified: bool,
}

impl Lattice {
    #[inline]
    pub(super) fn new(len: u32, stratified: bool, keys: &mut Keys) -> Self {
        Self { len, key: keys.next(), stratified }
    }

    #[inline(never)]
    pub(super) fn line(self, dimension: u32) -> Line {
        if self.stratified && dimension == 0 {
            // The fold doubles these.
            let step = fixed(1.0 / self.len as f32, 63);
            return Line { step, shift: (step >> 33) as u32 };
        }
        let step = MULTIPLIERS[(dimension - u32::from(self.stratified)) as usize % DIMENSIONS];
        Line { step: u64::from(step) << 32, shift: Keys::nth(self.key, dimension) }
    }
}

/// One dimension of a lattice.
#[derive(Clone, Copy, Default)]
pub(super) struct Line {
    /// With 32 bits more than a word, so that many strata still reach the end.
    step: u64,
    shift: u32,
}

impl Line {
    #[inline]
    pub(super) fn normal(&self, point: u32) -> f32 {
        normal_quantile(self.word(point))
    }

    #[inline(always)]
    fn word(self, point: u32) -> u32 {
        fold((self.step.wrapping_mul(point.into()) >> 32) as u32, [1, self.shift])
    }
}

/// A point of a lattice, as a new particle's noise.
pub(super) struct Fresh {
    pub(super) lattice: Lattice,
    pub(super) point: u32,
}

impl Source for Fresh {
    fn word(&mut self, _: &mut Normals, _: usize, dimension: u32) -> u32 {
        let (lattice, point, line) = (self.lattice, self.point, self.lattice.line(dimension));
        match dimension as usize {
            // Anywhere in its stratum, so that the prior has no holes.
            0 => Line {
                shift: ((u64::from(lattice.key) * u64::from(line.shift)) >> 31) as u32,
                ..line
            }
            .word(point),
            1..DIMENSIONS => line.word(point),
            _ => Keys::nth(line.shift, point),
        }
    }
}

/// What a pair's draws are balanced against: the first particle's weight, and that times its
/// standardised state, less the second's.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Lever<const D: usize>(pub(super) [f32; D], pub(super) f32);

impl<const D: usize> Lever<D> {
    pub(super) const ZERO: Self = Self([0.0; D], 0.0);

    #[inline(always)]
    fn add(&mut self, factor: f32, other: &Self) {
        add_times(&mut self.0, factor, &other.0);
        self.1 += factor * other.1;
    }

    /// Adds `term` or subtracts it, whichever leaves less. Returns the sign bit of the choice.
    #[inline(always)]
    fn absorb(&mut self, term: &Self) -> u32 {
        let mut along = self.1 * term.1;
        axes!(axis < D => along += self.0[axis] * term.0[axis]);
        // A NaN, whose sign varies with the chip, is not above zero.
        let sign = u32::from(along > 0.0) << 31;
        if SOFT_FLOAT {
            *self = Self(
                each!(|axis| self.0[axis] + flipped(term.0[axis], sign)),
                self.1 + flipped(term.1, sign),
            );
        } else {
            self.add(flipped(1.0, sign), term);
        }
        sign
    }
}

/// A prediction's noise.
pub(super) struct Balanced<const D: usize> {
    key: u32,
    /// The first pair of the batch, and the first of those that choose their own signs.
    pub(super) start: usize,
    singles: usize,
    pub(super) levers: [Lever<D>; BATCH],
    /// For each dimension, the sum so far of draw × lever.
    sums: [Lever<D>; DIMENSIONS],
}

impl<const D: usize> Balanced<D> {
    #[inline(always)]
    pub(super) fn new(len: usize, keys: &mut Keys) -> Self {
        let (key, singles) = (keys.next(), len.div_ceil(2).saturating_sub(SINGLES) / BLOCK * BLOCK);
        Self {
            key,
            start: 0,
            singles,
            levers: [Lever::ZERO; BATCH],
            sums: [Lever::ZERO; DIMENSIONS],
        }
    }

    /// A pair's word, before its sign is chosen.
    #[inline(never)]
    fn plain_word(&self, lane: usize, dimension: u32) -> u32 {
        block_words(Keys::nth(self.key, dimension), (self.start + lane) / BLOCK)[lane % BLOCK]
    }

    #[inline(always)]
    fn balance(&mut self, key: u32, dimension: usize, normals: &mut [f32; BATCH]) {
        let mut words = [0; BATCH];
        for (block, words) in words.as_chunks_mut().0.iter_mut().enumerate() {
            *words = block_words(key, self.start / BLOCK + block);
        }
        if BATCH > BLOCK {
            normal_quantiles(&words, normals);
        } else {
            normals.iter_mut().zip(words).for_each(|(z, word)| *z = normal_quantile(word));
        }
        let flip = |z: &mut f32, sign| *z = flipped(*z, sign);
        let (mut sum, mut start) = (self.sums[dimension % DIMENSIONS], self.start);
        let blocks =
            normals.as_chunks_mut::<BLOCK>().0.iter_mut().zip(self.levers.as_chunks::<BLOCK>().0);
        for (normals, levers) in blocks {
            if start < self.singles {
                let mut term = Lever::ZERO;
                normals.iter().zip(levers).for_each(|(&z, lever)| term.add(z, lever));
                let sign = sum.absorb(&term);
                normals.iter_mut().for_each(|z| flip(z, sign));
            } else {
                for (z, lever) in normals.iter_mut().zip(levers) {
                    let sign = sum.absorb(&Lever(each!(|axis| *z * lever.0[axis]), *z * lever.1));
                    flip(z, sign);
                }
            }
            start += BLOCK;
        }
        self.sums[dimension % DIMENSIONS] = sum;
    }
}

/// A word for each pair of a block: one hash, times the powers of an odd number. Each is uniform.
#[inline(always)]
fn block_words(key: u32, block: usize) -> [u32; BLOCK] {
    let (mut word, mut words) = (Keys::nth(key, block as u32), [0; BLOCK]);
    for slot in &mut words {
        (*slot, word) = (word, word.wrapping_mul(0x915f_77f5));
    }
    words
}

impl<const D: usize> Source for Balanced<D> {
    fn normal(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> f32 {
        let Some(values) = normals.values.get_mut(dimension as usize) else {
            return normal_quantile(self.plain_word(lane, dimension));
        };
        if dimension >= normals.ready {
            vectorised!(|_| self.balance(
                Keys::nth(self.key, dimension),
                dimension as usize,
                values
            ));
            normals.ready = dimension + 1;
        }
        values[lane % BATCH]
    }

    fn word(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> u32 {
        let word = self.plain_word(lane, dimension);
        // A word with its top bit set gives a positive draw, and its complement the opposite one.
        let is_flipped = (dimension as usize) < DIMENSIONS
            && self.normal(normals, lane, dimension).is_sign_negative() == (word >> 31 == 1);
        if is_flipped { !word } else { word }
    }
}
