//! Weights on which a vector back end is held to the oracle. The image and the runner share this
//! file, so each makes the same ones.

use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::{FnRng, Scheme};

/// There are at most eight draws for each.
pub const MOST_WEIGHTS: usize = 2100;

/// A weight, and a log-weight, from a word and its index.
const SHAPES: [fn(u32, usize) -> [f32; 2]; 8] = [
    |word, _| [f32::from_bits(0x3f80_0000 + (word >> 7)), centred(word, 3.0)],
    |word, _| [f32::from_bits(0x3000_0000 + (word >> 3)), centred(word, 20.0)],
    |word, _| [f32::from_bits(word % 0x7f80_0000), centred(word, 300.0)],
    |word, _| [f32::from_bits(0x0f80_0000 + (word >> 7)), centred(word, 9.0) - 1e5],
    |word, _| [f32::from_bits(word >> 7), centred(word, 2.0) + 62.5],
    |_, _| [0.1, -0.7],
    |word, i| if i % 300 < 200 && i > 0 { [-0.0, f32::NEG_INFINITY] } else { [word as f32, 0.0] },
    |word, i| if i == 20 { [1e13, 9.0] } else { [word as f32, centred(word, 1.0)] },
];

fn centred(word: u32, reach: f32) -> f32 {
    word as i32 as f32 / i32::MAX as f32 * reach
}

pub struct Pool<'a> {
    pub values: &'a [f32],
    pub logs: bool,
    pub scheme: Scheme,
    pub draws: usize,
    seed: u64,
}

impl Pool<'_> {
    /// One generator in five is stuck, so that probes fall on the boundaries of equal weights.
    pub fn generator(&self) -> impl Rng + use<> {
        let (mut rng, stuck) = (XorShiftRng::seed_from_u64(self.seed), self.seed.is_multiple_of(5));
        FnRng(move || if stuck { 0 } else { rng.next_u32() })
    }
}

pub fn for_each(mut visit: impl FnMut(Pool<'_>)) {
    let (mut rng, mut values) = (XorShiftRng::seed_from_u64(1), [0.0; MOST_WEIGHTS]);
    for seed in 0..768 {
        let len = 32 + rng.next_u32() as usize % (MOST_WEIGHTS - 32);
        let (shape, logs) = (SHAPES[seed % 8], seed / 8 % 2);
        (0..len).for_each(|index| values[index] = shape(rng.next_u32(), index)[logs]);
        let scheme = [Scheme::Systematic, Scheme::LatinHypercube, Scheme::Residual][seed / 16 % 3];
        let draws = [len, len, len / 3, 1 + rng.next_u32() as usize % (8 * len)][seed / 48 % 4];
        visit(Pool { values: &values[..len], logs: logs == 1, scheme, draws, seed: seed as u64 });
    }
}

/// FNV-1a, a number at a time.
pub fn hash(numbers: impl IntoIterator<Item = usize>) -> u64 {
    numbers.into_iter().fold(1, |hash, number| (hash ^ number as u64).wrapping_mul(0x100_0000_01b3))
}
