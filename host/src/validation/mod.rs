//! Statistical checks for any sampler that claims to implement a scheme.

mod checks;
mod conditional;
mod filter;
mod gibbs;
pub(crate) mod group;
mod markov;
mod pareto;
mod stats;
mod tracker;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_core::Rng;
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir::Scheme;

use group::{Check, Group};

/// What `resir validate` runs after the schemes.
pub const GROUPS: &[Group] =
    &[pareto::GROUP, conditional::GROUP, filter::GROUP, markov::GROUP, tracker::GROUP];

/// Runs on each pool.
const RUNS: usize = 20_000;
/// Particles in a pool: enough for the kernel to take its vector path.
const POOL: usize = 40;

/// Makes so many weights.
type Shape = fn(usize, &mut XorShiftRng) -> Vec<f64>;

pub(crate) const SHAPES: [(&str, Shape); 5] = [
    ("flat", |len, _| vec![1.0; len]),
    ("log-normal", |len, rng| (0..len).map(|_| log_normal(rng)).collect()),
    ("one dominant", |len, rng| {
        let boost = |i| if i == len / 3 { 15.0 * len as f64 } else { log_normal(rng) };
        (0..len).map(boost).collect()
    }),
    ("mostly zero", |len, rng| {
        (0..len).map(|i| if i % 7 == len / 2 % 7 { log_normal(rng) } else { 0.0 }).collect()
    }),
    ("60 decades", |len, rng| {
        let decades = |i: usize| 30.0 - 60.0 * (i * 17 % len) as f64 / len as f64;
        (0..len).map(|i| 10f64.powf(decades(i)) * rng.random_range(1.0..2.0)).collect()
    }),
];

fn log_normal(rng: &mut XorShiftRng) -> f64 {
    rng.sample::<f64, _>(StandardNormal).exp()
}

/// Checks that `sampler` has the distribution of `scheme`, on five kinds of weights and two
/// generators.
///
/// The sampler gets unnormalised weights and a generator, and fills the ancestors with its slots
/// in the scheme's order. It may use the generator as it likes. `seed` seeds the generators.
///
/// ```no_run
/// use resir::Scheme;
///
/// let checks = resir_host::validate(Scheme::Systematic, 1, |weights, rng, ancestors| {
///     // Your sampler goes here.
///     let drawn = resir_host::reference(Scheme::Systematic, weights, ancestors.len(), rng);
///     ancestors.copy_from_slice(&drawn);
/// });
/// for check in checks {
///     assert!(check.passed(), "{check}");
/// }
/// ```
pub fn validate(
    scheme: Scheme,
    seed: u64,
    mut sampler: impl FnMut(&[f64], &mut dyn Rng, &mut [usize]),
) -> Vec<Check> {
    // One even n and one odd, on either side of the pool's size.
    let generators: [(_, &mut dyn Rng, _); 2] = [
        ("XorShift", &mut XorShiftRng::seed_from_u64(seed), 46),
        ("ChaCha12", &mut ChaCha12Rng::seed_from_u64(seed), 27),
    ];
    let mut checks = Vec::new();
    for (generator, rng, n) in generators {
        for (kind, shape) in SHAPES {
            let weights = &shape(POOL, &mut XorShiftRng::seed_from_u64(0));
            let mut ancestors = vec![usize::MAX; RUNS * n];
            ancestors.chunks_mut(n).for_each(|run| sampler(weights, rng, run));
            for (name, outcome) in (checks::Sample { scheme, weights, n, ancestors }).checks() {
                checks.push(Check::new(name, kind, generator, outcome));
            }
        }
    }
    checks
}
