//! Anti-SIR's idea, carried over to unequal weights.
//!
//! Neighbours get opposite draws. The sign of each pair's is then chosen to shrink the running sum of
//! weight × draw × (1, the standardised state). Each particle's own noise keeps its law.

use super::{BATCH, Batch, IS_WIDE, Keys, Mover, Normals, Source, fill_normals, signed};
use crate::arch::vectorised;
use crate::base::Surely;
use crate::math::lattice::DIMENSIONS;
use crate::math::normal::normal_quantile;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::particles::Particles;
use crate::tracker::sums::add_times;
use crate::tracker::tuning::{BLOCK, LEVER_SCALE, SCALE_SAMPLE, SINGLES};

/// Hands the particles to `mover`, a batch at a time.
#[inline(never)]
pub(in crate::tracker) fn drive<F: Coordinate, const D: usize>(
    particles: &mut Particles<'_, F, D>,
    key: u32,
    mover: Mover<'_, F, D>,
) {
    let scale = Scale::of(particles.states);
    let mut batch = Batch::new(Balanced::<D>::new(particles.len(), key));
    let weights = particles.weights.chunks_mut(2 * BATCH);
    for (states, weights) in particles.states.chunks_mut(2 * BATCH).zip(weights) {
        let source = &mut batch.source;
        source.pairs = states.len().div_ceil(2);
        // A last particle with no partner has no lever.
        source.levers[(states.len() / 2) % BATCH] = Lever::ZERO;
        let pairs = states.as_chunks().0.iter().zip(weights.as_chunks().0);
        vectorised!(|_| for (lever, (states, &weights)) in source.levers.iter_mut().zip(pairs) {
            *lever = scale.lever(states, weights);
        });
        batch.normals.clear();
        mover(states, weights, &mut batch);
        batch.source.start += BATCH;
    }
}

/// Roughly standardises a state. It only guides the choice of signs, so it need not be right, even for
/// an angle that wraps.
struct Scale<F, const D: usize> {
    centre: [F; D],
    factors: [F; D],
}

impl<F: Coordinate, const D: usize> Scale<F, D> {
    #[inline(always)]
    fn of(states: &[[F; D]]) -> Self {
        let stride = states.len() / SCALE_SAMPLE;
        let sample = || (0..SCALE_SAMPLE).filter_map(|k| states.get(k * stride + stride / 2));
        let origin = sample().next().copied().unwrap_or([F::NOUGHT; D]);
        let (mut sums, mut spreads) = ([F::NOUGHT; D], [F::NOUGHT; D]);
        sample().for_each(|state| axes!(i < D => sums[i] += state[i] - origin[i]));
        let centre = each!(|i| origin[i] + sums[i] * F::from(1.0 / SCALE_SAMPLE as f32));
        sample().for_each(|state| axes!(i < D => spreads[i] += (state[i] - centre[i]).unsigned()));
        let factor = |spread: F| match spread > F::NOUGHT {
            true => F::from(LEVER_SCALE * SCALE_SAMPLE as f32) / spread,
            false => F::NOUGHT,
        };
        Self { centre, factors: each!(|i| factor(spreads[i])) }
    }

    #[inline(always)]
    fn lever(&self, [first, second]: &[[F; D]; 2], [a, b]: [f32; 2]) -> Lever<D> {
        let Self { centre, factors } = self;
        let along = each!(|i| {
            (first[i] - centre[i]).times(a.into()) - (second[i] - centre[i]).times(b.into())
        });
        Lever { state: each!(|i| along[i].times(factors[i]).to_f32()), weight: a - b }
    }
}

/// What a pair's draws are balanced against: the first particle's weight, and that times its
/// standardised state, less the second's.
#[derive(Clone, Copy)]
#[repr(C)]
struct Lever<const D: usize> {
    state: [f32; D],
    weight: f32,
}

impl<const D: usize> Lever<D> {
    const ZERO: Self = Self { state: [0.0; D], weight: 0.0 };

    #[inline(always)]
    fn times(&self, factor: f32) -> Self {
        Self { state: each!(|axis| factor * self.state[axis]), weight: factor * self.weight }
    }

    #[inline(always)]
    fn add(&mut self, factor: f32, other: &Self) {
        add_times(&mut self.state, factor, &other.state);
        self.weight += factor * other.weight;
    }

    /// Adds `term` or subtracts it, whichever leaves less. Returns the choice, as 1 or −1.
    #[inline(always)]
    fn absorb(&mut self, term: &Self) -> f32 {
        let mut along = self.weight * term.weight;
        axes!(axis < D => along += self.state[axis] * term.state[axis]);
        // A NaN, whose sign varies with the chip, is not above zero.
        let sign = if along > 0.0 { -1.0 } else { 1.0 };
        axes!(axis < D => self.state[axis] += signed(term.state[axis], sign));
        self.weight += signed(term.weight, sign);
        sign
    }
}

struct Balanced<const D: usize> {
    key: u32,
    /// The number of the batch's first pair, and how many it has.
    start: usize,
    pairs: usize,
    /// The first of the pairs that choose their own signs.
    singles: usize,
    levers: [Lever<D>; BATCH],
    /// For each dimension, the sum so far of draw × lever.
    sums: heapless::Vec<Lever<D>, DIMENSIONS>,
}

impl<const D: usize> Balanced<D> {
    #[inline(always)]
    fn new(len: usize, key: u32) -> Self {
        Self {
            key,
            start: 0,
            pairs: 0,
            singles: len.div_ceil(2).saturating_sub(SINGLES) / BLOCK * BLOCK,
            levers: [Lever::ZERO; BATCH],
            sums: heapless::Vec::new(),
        }
    }

    /// A pair's word, before its sign is chosen.
    #[inline(never)]
    fn plain_word(&self, lane: usize, dimension: u32) -> u32 {
        block_words(Keys::nth(self.key, dimension), (self.start + lane) / BLOCK)[lane % BLOCK]
    }

    #[inline(always)]
    fn balance(&mut self, dimension: u32, normals: &mut [f32; BATCH]) {
        let key = Keys::nth(self.key, dimension);
        if self.sums.len() <= dimension as usize {
            self.sums.push(Lever::ZERO).ok();
        }
        let Some(kept) = self.sums.get_mut(dimension as usize).surely() else { return };
        let mut sum = *kept;
        if IS_WIDE {
            let mut words = [0; BATCH];
            for (block, words) in words.as_chunks_mut().0.iter_mut().enumerate() {
                *words = block_words(key, self.start / BLOCK + block);
            }
            fill_normals(&words, normals);
        }
        let levers = self.levers.as_chunks::<BLOCK>().0;
        let blocks = normals.as_chunks_mut::<BLOCK>().0.iter_mut().zip(levers);
        for (block, (normals, levers)) in blocks.enumerate().take(self.pairs.div_ceil(BLOCK)) {
            let first = self.start + block * BLOCK;
            if !IS_WIDE {
                fill_normals(&block_words(key, first / BLOCK), normals);
            }
            if first < self.singles {
                let mut term = Lever::ZERO;
                normals.iter().zip(levers).for_each(|(&z, lever)| term.add(z, lever));
                let sign = sum.absorb(&term);
                normals.iter_mut().for_each(|z| *z = signed(*z, sign));
            } else {
                for (z, lever) in normals.iter_mut().zip(levers).take(self.pairs - block * BLOCK) {
                    *z = signed(*z, sum.absorb(&lever.times(*z)));
                }
            }
        }
        *kept = sum;
    }
}

/// A word for each pair of a block: one hash, times the powers of an odd number. Each is uniform.
#[inline(always)]
fn block_words(key: u32, block: usize) -> [u32; BLOCK] {
    const ODD: u32 = 0x915f_77f5;
    let (mut word, mut words) = (Keys::nth(key, block as u32), [0; BLOCK]);
    for slot in &mut words {
        (*slot, word) = (word, word.wrapping_mul(ODD));
    }
    words
}

impl<const D: usize> Source for Balanced<D> {
    fn normal(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> f32 {
        // A particle asks for its dimensions in order, so only the next can be missing.
        if normals.len() == dimension as usize && !normals.is_full() {
            let mut lanes = [0.0; BATCH];
            vectorised!(|_| self.balance(dimension, &mut lanes));
            normals.push(lanes).ok();
        }
        match normals.get(dimension as usize) {
            Some(lanes) => lanes[lane % BATCH],
            None => normal_quantile(self.plain_word(lane, dimension)),
        }
    }

    fn word(&mut self, normals: &mut Normals, lane: usize, dimension: u32) -> u32 {
        let word = self.plain_word(lane, dimension);
        // A word with its top bit set gives a positive draw, and its complement the opposite one.
        let is_flipped = (dimension as usize) < DIMENSIONS
            && self.normal(normals, lane, dimension).is_sign_negative() == (word >> 31 == 1);
        if is_flipped { !word } else { word }
    }
}
