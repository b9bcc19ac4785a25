//! Undoes the moves that the likelihood speaks against.
//!
//! A renewal moves particles as if each part were a bell. If it is, the moves leave the mean
//! log-likelihood as it was. If the likelihood has a peak or a hole that the fit cannot see, they do not.
//! So Metropolis's rule undoes moves, and is just strict enough to bring that mean back. That is no rule
//! at all where the fit is good, and Metropolis's own where it is blind.

use super::weighing::Weighing;
use crate::math::lattice::mix;
use crate::math::normal::float_bits;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::particles::is_alive;
use crate::tracker::tuning::{STRICTEST, STRICTNESS_OCTAVES};

/// Keeps a move with the probability exp(strictness × its gain), if that is under one.
#[derive(Clone, Copy)]
struct Rule {
    strictness: f32,
    key: u32,
}

impl Rule {
    #[inline(always)]
    fn keeps(self, pair: usize, [stayed, moved]: [f32; 2]) -> bool {
        is_alive(moved)
            && -self.strictness * (moved - stayed) <= exponential(mix(self.key ^ pair as u32))
    }

    /// What the moves that it keeps add to the mean log-likelihood.
    #[inline(never)]
    fn gain(self, pairs: &[[f32; 2]], weights: &[[f32; 2]]) -> f32 {
        let mut sum = 0.0;
        for (pair, (&logs @ [stayed, moved], [weight, _])) in pairs.iter().zip(weights).enumerate()
        {
            if is_alive(stayed) && self.keeps(pair, logs) {
                sum += weight * (moved - stayed);
            }
        }
        sum
    }

    /// The rule that leaves no gain or loss, given the power of the likelihood that is `taken`.
    #[inline(always)]
    fn balanced(pairs: &[[f32; 2]], weights: &[[f32; 2]], taken: f32, key: u32) -> Self {
        // It undoes gains if a hole has been filled in, and losses if a peak has been left.
        let sign =
            if (Self { strictness: 0.0, key }).gain(pairs, weights) > 0.0 { -1.0 } else { 1.0 };
        let rule = |bits| Self { strictness: sign * f32::from_bits(bits), key };
        // A float's bits are nearly its logarithm, so this is a bisection to a quarter of an octave.
        let mut bits = (STRICTEST * taken).to_bits();
        let mut step = STRICTNESS_OCTAVES << 22;
        while step >= 1 << 21 {
            let laxer = bits.saturating_sub(step);
            if sign * rule(laxer).gain(pairs, weights) >= 0.0 {
                bits = laxer;
            }
            step /= 2;
        }
        rule(bits)
    }
}

/// Nearly an exponential draw: a float's bits are within 0.043 octaves of a line through its logarithm.
#[inline(always)]
fn exponential(word: u32) -> f32 {
    const NATS_IN_BIT: f32 = core::f32::consts::LN_2 / (1 << 23) as f32;
    (float_bits(1 << 23) - float_bits(word >> 9 | 1)) as f32 * NATS_IN_BIT
}

/// The particles are in pairs, of which the second has moved.
#[inline(never)]
pub(super) fn undo_moves<F: Coordinate, const D: usize>(
    weighing: &mut Weighing<'_, F, D>,
    taken: f32,
    key: u32,
) {
    let pairs = weighing.log_likelihoods.as_chunks_mut().0;
    let weights = weighing.particles.weights.as_chunks().0;
    let rule = Rule::balanced(pairs, weights, taken, key);
    let states = weighing.particles.states.as_chunks_mut::<2>().0;
    for (pair, (logs, states)) in pairs.iter_mut().zip(states).enumerate() {
        if !rule.keeps(pair, *logs) {
            (logs[1], states[1]) = (logs[0], states[0]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of each of two kinds of move that is kept, given what they gain.
    fn kept(gains: [f32; 2]) -> [f32; 2] {
        let pairs: [_; 2000] = core::array::from_fn(|pair| [0.0, gains[pair % 2]]);
        let rule = Rule::balanced(&pairs, &[[1.0; 2]; 2000], 1.0, 7);
        let count =
            |kind| (kind..2000).step_by(2).filter(|&pair| rule.keeps(pair, pairs[pair])).count();
        [0, 1].map(|kind| count(kind) as f32 / 1000.0)
    }

    #[test]
    fn moves_are_undone_until_gains_and_losses_balance() {
        let [even, peak, hole] = [[-1.0, 1.0], [-2.0, 1.0], [-1.0, 2.0]].map(kept);
        assert!(even[0] > 0.97 && even[1] == 1.0, "{even:?}");
        assert!((0.4..=0.5).contains(&peak[0]) && peak[1] == 1.0, "{peak:?}");
        assert!(hole[0] == 1.0 && (0.4..=0.5).contains(&hole[1]), "{hole:?}");
        assert_eq!(kept([f32::NEG_INFINITY, 0.0]), [0.0, 1.0]);
    }
}
