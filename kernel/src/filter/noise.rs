//! Stratified noise: a randomly shifted [lattice](crate::math::lattice), with a point for each
//! particle.

use rand_core::Rng;

use super::rows::{Label, Row};
use super::state::History;
use crate::arch::vectorised;
use crate::base::cold_path;
use crate::math::lattice::{DIMENSIONS, STEPS, fold, mix, scramble};
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// A large processor finds a dimension's normals for this many particles at once, when the first of
/// them asks. That is vectorised, whatever the user's closure does.
const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { 0 };

/// The noise of one call.
#[derive(Debug)]
struct Lattice {
    /// A step and a shift for each dimension.
    dimensions: [[u32; 2]; DIMENSIONS],
    /// The dimensions from this one on share their steps with others, so their points are scrambled.
    shared: u32,
    /// The points of a batch of particles, and their normals in the dimensions that are `ready`.
    points: [u32; BATCH],
    normals: [[f32; BATCH]; DIMENSIONS],
    ready: u32,
}

/// Calls `draw` on each label's index, with the noise of its point. It takes a word a dimension.
///
/// Each call takes up the steps where the last left off, because a particle keeps much the same place
/// in the order. Unless they are `moving`, particles are new. Their points count up from zero, and
/// are free to serve as the first dimension, once round the circle.
#[inline(always)]
pub(super) fn for_each_point(
    history: &mut History,
    moving: bool,
    rng: &mut (impl Rng + ?Sized),
    labels: &[u32],
    mut draw: impl FnMut(usize, &mut Noise<'_>),
) {
    let (dimensions, normals) = ([[0; 2]; DIMENSIONS], [[0.0; BATCH]; DIMENSIONS]);
    let mut lattice = Lattice { dimensions, shared: 0, points: [0; BATCH], normals, ready: 0 };
    lattice.shift(*history, moving, rng);
    if !moving {
        lattice.dimensions[0][0] = u32::MAX.checked_div(labels.len() as u32).unwrap_or(0);
    }
    let (mut start, mut most, mut uneven) = (0, 0, false);
    for batch in labels.chunks(if BATCH == 0 { usize::MAX } else { BATCH }) {
        for (point, &label) in lattice.points.iter_mut().zip(batch) {
            *point = Label::place(label) as u32;
        }
        lattice.ready = 0;
        for (lane, &label) in batch.iter().enumerate() {
            let point = Label::place(label) as u32;
            let mut noise = Noise { lattice: &mut lattice, lane, point, dimension: 0 };
            draw(start + lane, &mut noise);
            if noise.dimension != most {
                cold_path();
                (most, uneven) = (most.max(noise.dimension), uneven || start + lane > 0);
            }
        }
        start += batch.len();
    }
    history.record(moving, most, uneven);
}

/// Parts these points' noise from any earlier noise that had the same steps.
#[inline(always)]
pub(super) fn scramble_points(mut labels: Row<Label>, word: u32) {
    vectorised!(|_| {
        for label in &mut *labels {
            Label::set_place(label, scramble(Label::place(*label) as u32, word));
        }
    });
}

impl Lattice {
    #[inline(never)]
    fn shift(&mut self, history: History, moving: bool, rng: &mut (impl Rng + ?Sized)) {
        self.shared = history.unshared_steps(moving);
        for (number, pair) in self.dimensions.iter_mut().enumerate() {
            *pair = [STEPS[(usize::from(history.drawn) + number) % DIMENSIONS], rng.next_u32()];
        }
    }

    #[inline(always)]
    fn word(&self, mut point: u32, dimension: u32) -> u32 {
        let [step, mut shift] = self.dimensions[dimension as usize % DIMENSIONS];
        if dimension >= self.shared {
            cold_path();
            (point, shift) = decorrelate(point, shift, dimension / DIMENSIONS as u32);
        }
        fold(point, [step, shift])
    }

    /// One normal. It makes the rest of the batch's ready, if it can.
    #[inline(never)]
    fn normal(&mut self, point: u32, dimension: u32) -> f32 {
        if BATCH > 0 && dimension < self.shared {
            let index = dimension as usize % DIMENSIONS;
            let (pair, points, normals) =
                (self.dimensions[index], &self.points, &mut self.normals[index]);
            vectorised!(move |_| {
                let mut words = *points;
                words.iter_mut().for_each(|word| *word = fold(*word, pair));
                normal_quantiles(&words, normals);
            });
            self.ready |= 1 << index;
        }
        normal_quantile(self.word(point, dimension))
    }
}

/// A point and a shift for a dimension that shares its step, on this lap of the table.
#[inline(never)]
fn decorrelate(point: u32, shift: u32, lap: u32) -> (u32, u32) {
    let shift = mix(shift.wrapping_add(lap.wrapping_mul(0x9e37_79b9)));
    (scramble(point, shift), shift)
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
                self.lattice.normals[dimension as usize % DIMENSIONS].get(self.lane % BATCH.max(1))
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
