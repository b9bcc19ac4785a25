//! The filter on a hidden Markov model of three states, against the forward algorithm.
//!
//! At any N, the estimated likelihood times the weight on a state has an exact mean. A few
//! particles are quick to run many times, and a wrong rule shows most with them.

use std::array::from_fn;

use rand::SeedableRng;
use rand_chacha::ChaCha12Rng;
use rand_core::Rng;
use resir::{Error, Filter, FnRng, Noise, Unordered};

use super::group::{Check, Group};
use super::stats::{largest, never, normal, z_score};

pub(super) const GROUP: Group = Group {
    title: "The filter on a hidden Markov model",
    sound: &[
        ("keyed", |seed| SIZES.iter().flat_map(|&size| checks(size, Plan::Keyed, seed)).collect()),
        ("unordered", |seed| checks(SIZES[2], Plan::Unordered, seed)),
    ],
    faulty: &[
        ("a likelihood that is 1% high", |seed| checks(SIZES[3], Plan::HighLikelihood, seed)),
        ("weights to the power 0.98", |seed| checks(SIZES[3], Plan::FlatWeights, seed)),
        ("offspring that keep their boost", |seed| checks(SIZES[3], Plan::KeptBoost, seed)),
        ("a biased offset in resampling", |seed| checks(SIZES[2], Plan::LowOffset, seed)),
    ],
};

/// A name, the particles, and enough runs to see a bias of 1%.
type Size = (&'static str, usize, usize);

const SIZES: [Size; 4] =
    [("N = 2", 2, 200_000), ("N = 3", 3, 120_000), ("N = 5", 5, 60_000), ("N = 17", 17, 12_000)];

const PRIOR: [f64; 3] = [0.5, 0.3, 0.2];
/// From each state, the probability of each next one.
const MOVES: [[f64; 3]; 3] = [[0.7, 0.2, 0.1], [0.15, 0.6, 0.25], [0.3, 0.1, 0.6]];
/// Each reading's likelihood in each state. They differ enough to earn a boost.
const READINGS: [[f64; 3]; 3] = [[0.6, 0.3, 0.15], [0.3, 0.7, 0.2], [0.4, 0.3, 0.6]];

/// How the filter is run: rightly in the first two ways, and then keyed but with one fault.
#[derive(Clone, Copy, PartialEq)]
enum Plan {
    Keyed,
    Unordered,
    HighLikelihood,
    FlatWeights,
    KeptBoost,
    LowOffset,
}

/// The probability of all the readings and of ending in each state.
fn forward() -> [f64; 3] {
    let mut joint = PRIOR;
    for (time, reading) in READINGS.iter().enumerate() {
        if time > 0 {
            joint = from_fn(|to| (0..3).map(|from| joint[from] * MOVES[from][to]).sum());
        }
        joint = from_fn(|state| joint[state] * reading[state]);
    }
    joint
}

fn draw([first, second, _]: [f64; 3], noise: &mut Noise) -> usize {
    let uniform = f64::from(noise.uniform());
    usize::from(uniform >= first) + usize::from(uniform >= first + second)
}

/// The filter's estimate of [`forward`].
fn estimate(len: usize, plan: Plan, rng: &mut ChaCha12Rng) -> Result<[f64; 3], Error> {
    let mut filter = Filter::<usize, 17>::new();
    filter.set_next_len(len)?;
    filter.start(rng, |noise| draw(PRIOR, noise));
    let mut log_likelihood = if plan == Plan::HighLikelihood { 1.01f64.ln() } else { 0.0 };
    for (time, reading) in READINGS.iter().enumerate() {
        if time > 0 {
            predict(&mut filter, plan, rng)?;
        }
        let power = if plan == Plan::FlatWeights { 0.98 } else { 1.0 };
        let logs = reading.map(|likelihood| power * likelihood.ln());
        log_likelihood += filter.update_log_likelihood(|&state| logs[state])?.log_evidence;
    }
    let mut shares = [0.0; 3];
    filter.iter().for_each(|(&state, weight)| shares[state] += f64::from(weight));
    Ok(shares.map(|share| share * log_likelihood.exp()))
}

fn predict(filter: &mut Filter<usize, 17>, plan: Plan, rng: &mut ChaCha12Rng) -> Result<(), Error> {
    // A prediction's first word is its offset.
    let mut offset = (plan == Plan::LowOffset).then(|| rng.next_u32() / 10 * 9);
    let words = &mut FnRng(|| offset.take().unwrap_or_else(|| rng.next_u32()));
    let advance = |state: &mut usize, noise: &mut Noise| *state = draw(MOVES[*state], noise);
    match plan {
        Plan::Unordered => filter.predict(words, |_| Unordered, advance)?,
        _ => filter.predict(words, |&state| state as f32, advance)?,
    }
    if plan == Plan::KeptBoost {
        // The offspring of light particles were left lighter. This makes them all equal.
        let mut weights = filter.iter().map(|(_, weight)| weight).collect::<Vec<_>>().into_iter();
        filter.update_log_likelihood(|_| -weights.next().map_or(0.0, f64::from).ln())?;
    }
    Ok(())
}

fn checks((name, len, runs): Size, plan: Plan, seed: u64) -> Vec<Check> {
    let (rng, exact) = (&mut ChaCha12Rng::seed_from_u64(seed), forward());
    let runs: Vec<_> =
        (0..runs).map(|_| estimate(len, plan, rng).expect("the readings are possible")).collect();
    let likelihood = |bias: f64| {
        z_score(runs.iter().map(|run| bias * run.iter().sum::<f64>()), exact.iter().sum())
    };
    let state = |state: usize| z_score(runs.iter().map(|run| run[state]), exact[state]).abs();
    // A check fails from 4.9 standard errors on, so it would all but surely catch a bias of 8.
    let is_sharp = likelihood(1.01) - likelihood(1.0) > 8.0;
    [
        ("unbiased likelihood", normal(likelihood(1.0).abs(), 2)),
        ("unbiased weights", normal(largest((0..3).map(state)), 6)),
        ("would see a 1% bias", never(usize::from(!is_sharp))),
    ]
    .map(|(check, outcome)| Check::new(check, name, "ChaCha12", outcome))
    .into()
}
