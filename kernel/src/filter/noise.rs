//! Stratified noise: a randomly shifted lattice, with a point for each particle.
//!
//! In each dimension, point k is `k * step + shift` on a circle, folded in half. The shift is a
//! fresh random word, so each point on its own is uniform, and its dimensions independent. The
//! steps are far from every simple fraction, so any run of neighbours covers the circle evenly.
//! The fold joins the circle's ends, which a quantile function would otherwise tear apart.

use rand_core::Rng;

use super::entry;
use crate::arch::Backend;
use crate::base::hint::cold_path;
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// The dimensions that have a step and a generator word of their own.
const LINES: usize = 16;

/// Fractions of `2^32`. Each call takes up where the last left off, because a particle keeps much
/// the same place in the order, and would otherwise meet related noise again and again.
///
/// They were found by a search among numbers whose continued fractions have small terms, for the
/// least variance from 32 to 16,384 points: alone, in pairs and in threes, neighbours counting most.
const STEPS: [u32; LINES] = [
    0x6fbd_0dff,
    0x5b11_9181,
    0x3bdb_693b,
    0xd0b7_900d,
    0x4dc1_3049,
    0x5c4b_1d65,
    0x69c6_b5a7,
    0x4522_1235,
    0x39bb_e8e9,
    0x4c38_ae7b,
    0x7080_ff2b,
    0x5f31_9d75,
    0x4a8b_bc3d,
    0x8d1b_8af1,
    0x3742_1d03,
    0x43f4_6e4b,
];

/// A large processor finds a dimension's normals for this many particles at once, when the first of
/// them asks. That is vectorised, whatever the user's closure does.
const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { 0 };

/// The noise of one call.
#[derive(Debug)]
struct Lattice {
    /// A step and a shift for each dimension.
    lines: [[u32; 2]; LINES],
    /// The points of a batch of particles, and their normals in the dimensions that are `ready`.
    points: [u32; BATCH],
    normals: [[f32; BATCH]; LINES],
    ready: u32,
}

/// Calls `draw` on each entry's index, with the noise of its point. It takes [`LINES`] words.
///
/// The first dimension has step number `phase`, which then moves on by the dimensions that the last
/// one drew. Points that are not `ordered` count up from zero, and their numbers are free to serve
/// as the first dimension, once round the circle.
#[inline(always)]
pub(super) fn deal(
    phase: &mut u32,
    ordered: bool,
    rng: &mut (impl Rng + ?Sized),
    entries: &[u32],
    mut draw: impl FnMut(usize, &mut Noise<'_>),
) {
    let (lines, normals) = ([[0; 2]; LINES], [[0.0; BATCH]; LINES]);
    let (mut lattice, mut drawn) = (Lattice { lines, points: [0; BATCH], normals, ready: 0 }, 0);
    for (number, line) in lattice.lines.iter_mut().enumerate() {
        *line = [STEPS[(*phase as usize).wrapping_add(number) % LINES], rng.next_u32()];
    }
    if !ordered {
        lattice.lines[0][0] = u32::MAX.checked_div(entries.len() as u32).unwrap_or(0);
    }
    let mut start = 0;
    for batch in entries.chunks(if BATCH == 0 { usize::MAX } else { BATCH }) {
        for (point, &entry) in lattice.points.iter_mut().zip(batch) {
            *point = entry::number(entry) as u32;
        }
        lattice.ready = 0;
        for (lane, &entry) in batch.iter().enumerate() {
            let point = entry::number(entry) as u32;
            let mut noise = Noise { lattice: &mut lattice, lane, point, dimension: 0 };
            draw(start + lane, &mut noise);
            drawn = noise.dimension;
        }
        start += batch.len();
    }
    *phase = phase.wrapping_add(drawn);
}

impl Lattice {
    #[inline(always)]
    fn word(&self, mut point: u32, dimension: u32) -> u32 {
        let ([step, mut shift], lap) =
            (self.lines[dimension as usize % LINES], dimension / LINES as u32);
        if lap > 0 {
            cold_path();
            (point, shift) = later_lap(point, shift, lap);
        }
        fold(point, [step, shift])
    }

    /// One normal. It makes the rest of the batch's ready, if it can.
    #[inline(never)]
    fn normal(&mut self, point: u32, dimension: u32) -> f32 {
        if BATCH > 0 && dimension < LINES as u32 {
            let (line, points) = (self.lines[dimension as usize], &self.points);
            let normals = &mut self.normals[dimension as usize];
            Backend::detect().run(
                #[inline(always)]
                move |_| {
                    let mut words = *points;
                    words.iter_mut().for_each(|word| *word = fold(*word, line));
                    normal_quantiles(&words, normals);
                },
            );
            self.ready |= 1 << dimension;
        }
        normal_quantile(self.word(point, dimension))
    }
}

#[inline(always)]
fn fold(point: u32, [step, shift]: [u32; 2]) -> u32 {
    let place = point.wrapping_mul(step).wrapping_add(shift);
    place << 1 ^ (place as i32 >> 31) as u32
}

/// One particle's noise. Each call is a new dimension.
///
/// To its particle it is plain independent noise. Across particles each dimension is spread evenly,
/// most of all among neighbours by the filter's key. For the most gain, have every particle draw in
/// the same sequence, with the noise that matters most first.
#[derive(Debug)]
pub struct Noise<'a> {
    lattice: &'a mut Lattice,
    /// The particle's place in its batch.
    lane: usize,
    point: u32,
    dimension: u32,
}

impl Noise<'_> {
    /// A standard normal draw, by [`normal_quantile`].
    #[inline]
    pub fn normal(&mut self) -> f32 {
        let dimension = self.next_dimension();
        if self.lattice.ready.unbounded_shr(dimension) & 1 == 1
            && let Some(&normal) =
                self.lattice.normals[dimension as usize % LINES].get(self.lane % BATCH.max(1))
        {
            return normal;
        }
        self.lattice.normal(self.point, dimension)
    }

    /// A uniform draw, strictly between 0 and 1. Put it through any quantile function.
    #[inline]
    pub fn uniform(&mut self) -> f32 {
        let dimension = self.next_dimension();
        f32::from_bits(float_bits(self.lattice.word(self.point, dimension) >> 8 | 1) - (24 << 23))
    }

    #[inline(always)]
    fn next_dimension(&mut self) -> u32 {
        let next = self.dimension.wrapping_add(1);
        core::mem::replace(&mut self.dimension, next)
    }
}

/// A point and a shift for a dimension that shares its step with an earlier one.
#[inline(never)]
fn later_lap(point: u32, shift: u32, lap: u32) -> (u32, u32) {
    let shift = mix(shift.wrapping_add(lap.wrapping_mul(0x9e37_79b9)));
    (scramble(point, shift), shift)
}

/// Parts this call's noise from an earlier call's that had the same steps.
///
/// Resampling does that by moving particles along the order. But with no reading, or a weak one,
/// it makes few `copies`, and a particle whose key stands still would keep its point for good. The
/// error would then not fall as N grows.
#[inline(always)]
pub(super) fn stir(phase: u32, copies: usize, word: u32, entries: &mut [u32]) {
    if phase < LINES as u32 || copies >= entries.len().div_ceil(16) {
        return;
    }
    Backend::detect().run(
        #[inline(always)]
        |_| {
            for entry in entries {
                *entry = entry::renumber(*entry, scramble(entry::number(*entry) as u32, word));
            }
        },
    );
}

/// Flips each bit of a point's number by a hash of the bits above it. That takes aligned runs of
/// points to aligned runs, which are still spread evenly.
#[inline(always)]
fn scramble(point: u32, mut key: u32) -> u32 {
    let mut bits = point.reverse_bits();
    for _ in 0..3 {
        key = mix(key.wrapping_add(1));
        // Sums and even multiples carry only upwards.
        bits = bits.wrapping_add(key.rotate_left(16));
        bits ^= bits.wrapping_mul(key << 1);
    }
    bits.reverse_bits()
}

/// A bijection in which every bit depends on every other: the finaliser of MurmurHash3.
#[inline]
pub(super) fn mix(word: u32) -> u32 {
    let word = (word ^ word >> 16).wrapping_mul(0x85eb_ca6b);
    let word = (word ^ word >> 13).wrapping_mul(0xc2b2_ae35);
    word ^ word >> 16
}
