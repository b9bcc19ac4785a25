//! Hostile inputs for the property tests.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngAlgorithm, RngSeed};
use resir::Scheme;
use resir_tests::SCHEMES;
use resir_tests::oracle::Known;

/// A fixed seed, so that a failure repeats. Unoptimised, the default generator would take as long
/// as the tests.
pub fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(0);
    ProptestConfig {
        cases,
        rng_seed,
        rng_algorithm: RngAlgorithm::XorShift,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Weights for any encoding.
#[derive(Clone, Debug)]
pub enum Pool {
    /// The leading bits of each value.
    Bits(Vec<u64>),
    /// Weights from 0 to 1.
    Shares(Vec<f64>),
}

impl Pool {
    pub fn encode<E: Known>(&self) -> Vec<E::Stored> {
        match self {
            Self::Bits(bits) => bits.iter().map(|&bits| E::decode(bits)).collect(),
            Self::Shares(shares) => shares.iter().map(|&share| E::encode(share)).collect(),
        }
    }
}

/// Bit patterns, rich in zeros, subnormals, extremes, infinities and NaNs of both widths.
pub fn bits() -> impl Strategy<Value = u64> + Clone {
    let singles = [0.0, 1e-45, 1.0, 64.0, f32::MAX, f32::INFINITY, f32::NAN]
        .map(|x| u64::from(x.to_bits()) << 32);
    let doubles = [5e-324, 1.0, f64::MAX, f64::INFINITY].map(f64::to_bits);
    let special = (select([&singles[..], &doubles].concat()), 0..2u64)
        .prop_map(|(bits, sign)| bits | sign << 63);
    prop_oneof![any::<u64>(), special, (any::<u64>(), 1..64).prop_map(|(bits, down)| bits >> down)]
}

/// Up to `longest` weights.
pub fn pool(longest: usize) -> impl Strategy<Value = Pool> {
    let len = move || 1..longest;
    // Values that share their leading bits: close in size, at any scale.
    let cluster = (bits(), vec(any::<u64>(), len()), 4..24).prop_map(|(centre, noise, kept)| {
        noise.iter().map(|noise| centre ^ noise >> kept).collect()
    });
    let spread = (vec(0.0..1.0f64, len()), select(vec![1, 4, 40, 4000]))
        .prop_map(|(shares, power)| shares.iter().map(|share| share.powi(power)).collect());
    let one_bad =
        (vec(0..1u64 << 62, len()), bits(), any::<usize>()).prop_map(|(mut pool, bad, at)| {
            let at = at % pool.len();
            pool[at] = bad;
            pool
        });
    prop_oneof![
        1 => vec(bits(), 0..6).prop_map(Pool::Bits),
        1 => one_bad.prop_map(Pool::Bits),
        1 => (bits(), len()).prop_map(|(bits, len)| Pool::Bits(vec![bits; len])),
        3 => cluster.prop_map(Pool::Bits),
        3 => spread.prop_map(Pool::Shares),
        2 => vec(select(vec![0.0, 0.0, 0.25, 0.5, 1.0]), len()).prop_map(Pool::Shares),
    ]
}

/// Generator output: stuck, at the edges of a stratum, or random.
pub fn words() -> impl Strategy<Value = Vec<u32>> {
    let near = (select(vec![0, 1 << 30, 1 << 31]), any::<i32>(), 8..32u32)
        .prop_map(|(edge, noise, down): (u32, i32, u32)| edge.wrapping_add_signed(noise >> down));
    let edge = || select(vec![0, 1 << 31, u32::MAX]);
    prop_oneof![
        vec(edge(), 1..3),
        vec(near.clone(), 1..40),
        vec(prop_oneof![200 => any::<u32>(), 1 => near], 2003),
    ]
}

pub fn scheme() -> impl Strategy<Value = Scheme> {
    select(SCHEMES.to_vec())
}

/// The number of draws, given the number of weights.
#[derive(Clone, Copy, Debug)]
pub enum Draws {
    Exactly(usize),
    Quarters(usize),
}

impl Draws {
    pub fn of(self, len: usize) -> usize {
        match self {
            Self::Exactly(n) => n,
            Self::Quarters(quarters) => len * quarters / 4,
        }
    }
}

pub fn draws() -> impl Strategy<Value = Draws> {
    prop_oneof![
        10 => (0..8usize).prop_map(Draws::Exactly),
        10 => (0..3000usize).prop_map(Draws::Exactly),
        1 => (65_530..65_540usize).prop_map(Draws::Exactly),
        20 => select(vec![1, 2, 4, 4, 4, 8, 29, 32]).prop_map(Draws::Quarters),
    ]
}
