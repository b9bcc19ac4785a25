//! The noise that a model is given.
//!
//! New particles take theirs from a lattice. A prediction's is *balanced*, which is Anti-SIR's idea
//! for unequal weights: the draws are independent, but the sign of each is then chosen to shrink the
//! running sum of weight × draw × (1, the standardised state). So the noise neither moves the
//! cloud's mean nor leans it, while each particle's own noise keeps its law.

use core::marker::PhantomData;

use super::coordinate::{Coordinate, each};
use super::sums::add_times;
use crate::arch::vectorised;
use crate::base::hint::{Surely, cold_path};
use crate::math::lattice::{DIMENSIONS, STEPS, fold, mix};
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// Particles whose noise is made together. It changes no result.
pub(super) const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { BLOCK };
/// Particles whose draws share one choice of sign. That is cheaper, and as good but at the end.
const BLOCK: usize = 8;
/// The particles at the end, which each have a choice of their own.
const SINGLES: usize = 32;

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
    lane: usize,
    dimension: u32,
    coordinate: PhantomData<F>,
}

impl<F: Coordinate> TrackerNoise<'_, F> {
    /// A standard normal draw, by [`normal_quantile`](crate::normal_quantile).
    #[inline(always)]
    pub fn normal(&mut self) -> F {
        let dimension = self.next_dimension();
        if dimension < self.batch.normals.ready {
            return self.batch.normals.values[dimension as usize % DIMENSIONS][self.lane % BATCH]
                .into();
        }
        cold_path();
        self.batch.normal(self.lane, dimension).into()
    }

    /// A uniform draw, strictly between 0 and 1, with 23 bits. Put it through any quantile function.
    #[inline]
    pub fn uniform(&mut self) -> F {
        let dimension = self.next_dimension();
        let word = self.batch.word(self.lane, dimension);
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

/// The noise of up to [`BATCH`] particles. A dimension is made when the first of them asks for it.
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
    /// A particle's word in a dimension. It may make that dimension's normals ready.
    fn word(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> u32;
}

impl<S: Source> Batch<S> {
    #[inline(always)]
    pub(super) fn new(source: S) -> Self {
        Self { normals: Normals { ready: 0, values: [[0.0; BATCH]; DIMENSIONS] }, source }
    }

    #[inline(always)]
    pub(super) fn noise<F>(&mut self, lane: usize) -> TrackerNoise<'_, F> {
        TrackerNoise { batch: self, lane, dimension: 0, coordinate: PhantomData }
    }
}

impl Batch<dyn Source + '_> {
    #[inline(always)]
    fn word(&mut self, lane: usize, dimension: u32) -> u32 {
        self.source.word(&mut self.normals, lane, dimension)
    }

    #[inline(never)]
    fn normal(&mut self, lane: usize, dimension: u32) -> f32 {
        normal_quantile(self.word(lane, dimension))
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

    /// A dimension's step and shift.
    #[inline]
    pub(super) fn line(self, dimension: u32) -> [u32; 2] {
        if self.stratified && dimension == 0 {
            // The fold doubles these.
            let step = (u32::MAX >> 1).checked_div(self.len).unwrap_or(0);
            return [step, step / 2];
        }
        let step = STEPS[(dimension - u32::from(self.stratified)) as usize % DIMENSIONS];
        [step, Keys::nth(self.key, dimension)]
    }
}

/// A point of a lattice, as a new particle's noise.
pub(super) struct Fresh {
    pub(super) lattice: Lattice,
    pub(super) point: u32,
}

impl Source for Fresh {
    fn word(&mut self, _: &mut Normals, _: usize, dimension: u32) -> u32 {
        let Self { lattice, point } = *self;
        let [step, shift] = lattice.line(dimension);
        match dimension as usize {
            // Anywhere in its stratum, so that the prior has no holes.
            0 => fold(point, [step, lattice.key.checked_rem(step).unwrap_or(0)]),
            1..DIMENSIONS => fold(point, [step, shift]),
            _ => Keys::nth(shift, point),
        }
    }
}

/// What a particle's draws are balanced against: its weight, and that times its standardised state.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Lever<const D: usize>(pub(super) [f32; D], pub(super) f32);

impl<const D: usize> Lever<D> {
    const ZERO: Self = Self([0.0; D], 0.0);

    #[inline(always)]
    fn add(&mut self, factor: f32, other: &Self) {
        add_times(&mut self.0, factor, &other.0);
        self.1 += factor * other.1;
    }

    /// Adds `term` or subtracts it, whichever leaves less. Returns the sign bit of the choice.
    #[inline(always)]
    fn absorb(&mut self, term: &Self) -> u32 {
        let along = (0..D).fold(self.1 * term.1, |sum, axis| sum + self.0[axis] * term.0[axis]);
        // A NaN, whose sign varies with the chip, is not above zero.
        let sign = u32::from(along > 0.0) << 31;
        let signed = |x: f32| f32::from_bits(x.to_bits() ^ sign);
        *self = Self(each(|axis| self.0[axis] + signed(term.0[axis])), self.1 + signed(term.1));
        sign
    }
}

/// A prediction's noise.
pub(super) struct Balanced<const D: usize> {
    key: u32,
    /// The first slot of the batch, and of the particles that choose their own signs.
    pub(super) start: usize,
    singles: usize,
    pub(super) levers: [Lever<D>; BATCH],
    /// For each dimension, the sum so far of draw × lever.
    sums: [Lever<D>; DIMENSIONS],
}

impl<const D: usize> Balanced<D> {
    #[inline(always)]
    pub(super) fn new(len: usize, keys: &mut Keys) -> Self {
        let (key, singles) = (keys.next(), len.saturating_sub(SINGLES) / BLOCK * BLOCK);
        Self {
            key,
            start: 0,
            singles,
            levers: [Lever::ZERO; BATCH],
            sums: [Lever::ZERO; DIMENSIONS],
        }
    }

    #[inline(always)]
    fn balance(&mut self, key: u32, dimension: usize, normals: &mut [f32; BATCH]) {
        let word = |lane: usize| Keys::nth(key, (self.start + lane) as u32);
        if BATCH > BLOCK {
            let mut words = [0; BATCH];
            words.iter_mut().enumerate().for_each(|(lane, slot)| *slot = word(lane));
            normal_quantiles(&words, normals);
        } else {
            normals.iter_mut().enumerate().for_each(|(lane, z)| *z = normal_quantile(word(lane)));
        }
        let flip = |z: &mut f32, sign: u32| *z = f32::from_bits(z.to_bits() ^ sign);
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
                    let sign = sum.absorb(&Lever(each(|axis| *z * lever.0[axis]), *z * lever.1));
                    flip(z, sign);
                }
            }
            start += BLOCK;
        }
        self.sums[dimension % DIMENSIONS] = sum;
    }
}

impl<const D: usize> Source for Balanced<D> {
    fn word(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> u32 {
        let key = Keys::nth(self.key, dimension);
        let word = Keys::nth(key, (self.start + lane) as u32);
        let Some(values) = normals.values.get_mut(dimension as usize) else { return word };
        if dimension >= normals.ready {
            vectorised!(|_| self.balance(key, dimension as usize, values));
            normals.ready = dimension + 1;
        }
        // A word with its top bit set gives a positive draw, and its complement the opposite one.
        let is_negative = values.get(lane).surely().is_some_and(|z| z.is_sign_negative());
        if is_negative == (word >> 31 == 1) { !word } else { word }
    }
}
