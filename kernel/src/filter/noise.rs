//! Stratified noise from a randomly shifted [lattice](crate::math::lattice).
//!
//! A particle's place in the order is the number of its lattice *point*, and its draws are that
//! point's dimensions. Two dimensions with the same multiplier would be correlated, and there are
//! only 16. So each call goes on through them from where the last stopped, and where a particle would
//! meet the same one twice at much the same place, the points are scrambled.

use rand_core::Rng;

use super::rows::{Label, Row};
use super::state::History;
use crate::arch::vectorised;
use crate::base::cold_path;
use crate::math::lattice::{DIMENSIONS, MULTIPLIERS, fold, mix, scramble};
use crate::math::normal::{float_bits, normal_quantile, normal_quantiles};

/// A large processor finds a dimension's normals for this many particles at once, when the first of
/// them asks. That is vectorised, whatever the user's closure does.
const BATCH: usize = if cfg!(target_pointer_width = "64") { 64 } else { 0 };

/// The noise of one call.
#[derive(Debug)]
struct Lattice {
    /// A multiplier and a shift for each dimension.
    dimensions: [[u32; 2]; DIMENSIONS],
    /// How many dimensions have a multiplier to themselves.
    distinct: u32,
    /// The points of a batch of particles, and their normals in the dimensions that are `ready`.
    points: [u32; BATCH],
    normals: [[f32; BATCH]; DIMENSIONS],
    ready: u32,
}

/// Calls `draw` on each slot, with the noise of the point in its label. It takes a random word for
/// each dimension. Unless they are `moving`, particles are new: their points are 0 to N − 1, so the
/// first dimension can space them evenly.
#[inline(always)]
pub(super) fn for_each_point(
    history: &mut History,
    moving: bool,
    rng: &mut (impl Rng + ?Sized),
    labels: &[u32],
    mut draw: impl FnMut(usize, &mut Noise<'_>),
) {
    let (dimensions, normals) = ([[0; 2]; DIMENSIONS], [[0.0; BATCH]; DIMENSIONS]);
    let mut lattice = Lattice { dimensions, distinct: 0, points: [0; BATCH], normals, ready: 0 };
    lattice.randomise(*history, moving, rng);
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

/// Decorrelates these points' noise from earlier noise with the same multipliers.
#[inline(always)]
pub(super) fn scramble_points(mut labels: Row<Label>, word: u32) {
    vectorised!(|_| {
        for label in &mut *labels {
            Label::set_place(label, scramble(Label::place(*label) as u32, word));
        }
    });
}

impl Lattice {
    /// Takes the next multipliers, each with a random shift.
    #[inline(never)]
    fn randomise(&mut self, history: History, moving: bool, rng: &mut (impl Rng + ?Sized)) {
        self.distinct = history.distinct_multipliers(moving);
        for (j, pair) in self.dimensions.iter_mut().enumerate() {
            *pair = [MULTIPLIERS[(usize::from(history.drawn) + j) % DIMENSIONS], rng.next_u32()];
        }
    }

    #[inline(always)]
    fn word(&self, mut point: u32, dimension: u32) -> u32 {
        let [multiplier, mut shift] = self.dimensions[dimension as usize % DIMENSIONS];
        if dimension >= self.distinct {
            cold_path();
            (point, shift) = decorrelate(point, shift, dimension / DIMENSIONS as u32);
        }
        fold(point, [multiplier, shift])
    }

    /// One normal. It makes the rest of the batch's ready, if it can.
    #[inline(never)]
    fn normal(&mut self, point: u32, dimension: u32) -> f32 {
        if BATCH > 0 && dimension < self.distinct {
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

/// A point and a shift for a dimension whose multiplier has served before, on this lap of them.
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
