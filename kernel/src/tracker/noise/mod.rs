//! The noise that a model is given.
//!
//! New particles take theirs from a `lattice`. A prediction's should neither move the cloud's mean
//! nor lean it. That is `exact` if the weights are equal, and otherwise nearly so: `balanced`.

pub(super) mod balanced;
pub(super) mod exact;
pub(super) mod lattice;

use core::marker::PhantomData;

use super::coordinate::Coordinate;
use crate::arch::SOFT_FLOAT;
use crate::base::cold_path;
use crate::math::lattice::{DIMENSIONS, mix};
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// Pairs whose noise is made together. A model that draws only now and then makes the result depend
/// on it, so it is the same on every chip.
const BATCH: usize = 16;

/// Whether the processor is likely to have vectors. It changes no result.
const IS_WIDE: bool = cfg!(target_pointer_width = "64");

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
/// To its particle it is as good as independent noise. Across particles it is balanced, so that it
/// neither moves the cloud nor leans it. For the most gain, have every particle draw in the same
/// sequence.
///
/// ```
/// /// A step of one, which slips back one time in ten.
/// fn walk([x]: &mut [f32; 1], noise: &mut resir::TrackerNoise<'_>) {
///     *x += 0.1 * noise.normal() + if noise.uniform() < 0.1 { 0.0 } else { 1.0 };
/// }
/// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
/// # tracker.start(rng, |noise| [noise.normal()]);
/// tracker.predict(rng, walk)?;
/// # Ok::<(), resir::Error>(())
/// ```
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
        let z = if let Some(lanes) = self.batch.normals.get(dimension as usize) {
            lanes[self.lane % BATCH]
        } else {
            cold_path();
            self.batch.source.normal(&mut self.batch.normals, self.lane, dimension)
        };
        signed(z, f32::from_bits(1f32.to_bits() | self.sign)).into()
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

/// The product with 1 or −1.
#[inline(always)]
fn signed(value: f32, sign: f32) -> f32 {
    if SOFT_FLOAT {
        f32::from_bits(value.to_bits() ^ sign.to_bits() & 1 << 31)
    } else {
        value * sign
    }
}

/// The noise of up to [`BATCH`] pairs. A dimension is made when the first of them asks for it.
pub(super) struct Batch<S: ?Sized> {
    normals: Normals,
    pub(super) source: S,
}

/// Each pair's draw, for the dimensions that have been made.
pub(super) type Normals = heapless::Vec<[f32; BATCH], DIMENSIONS>;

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
        Self { normals: Normals::new(), source }
    }
}

impl Batch<dyn Source + '_> {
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

/// Moves some particles, given their states, their weights and their noise.
pub(super) type Mover<'a, F, const D: usize> =
    &'a mut dyn FnMut(&mut [[F; D]], &mut [f32], &mut Batch<dyn Source + '_>);

/// Each word's normal draw.
#[inline(always)]
fn fill_normals<const N: usize>(words: &[u32; N], normals: &mut [f32; N]) {
    if IS_WIDE {
        normal_quantiles(words, normals);
    } else {
        normals.iter_mut().zip(words).for_each(|(z, &word)| *z = normal_quantile(word));
    }
}
