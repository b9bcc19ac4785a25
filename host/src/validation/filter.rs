//! The filter and its noise, against `f64` references and Kalman's filter.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_distr::StandardNormal;
use rand_xorshift::XorShiftRng;
use resir::{Filter, Noise, Weights, kld_bound, normal_quantile};
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use super::group::{Check, Group};
use super::stats::{Outcome, largest, never, normal, pearson, z_score};
use crate::kalman::Kalman;
use crate::models::{Cart, Nile, stratified};
use crate::tracking::model::Model;

pub(super) const GROUP: Group = Group {
    title: "The filter",
    sound: &[
        ("noise", |seed| noise(seed, |noise| noise.uniform())),
        ("filter", |seed| against_kalman(seed, |noise| noise.normal())),
        ("resampling", |seed| resampling(seed, f64::from)),
        ("functions", functions),
    ],
    faulty: &[
        ("noise that is 3% too narrow", |seed| against_kalman(seed, |noise| 0.97 * noise.normal())),
        ("noise that favours the lower half", |seed| {
            noise(seed, |noise| noise.uniform().powf(1.15))
        }),
        ("noise that is not stratified", |seed| {
            noise(seed, |noise| {
                let rng = &mut XorShiftRng::seed_from_u64(noise.uniform().to_bits().into());
                rng.random()
            })
        }),
        ("weights that are NaN", |seed| resampling(seed, |_| f64::NAN)),
    ],
};

fn check(name: &'static str, case: &'static str, outcome: Outcome) -> Check {
    Check::new(name, case, "ChaCha12", outcome)
}

/// Past the sixteenth, dimensions are made in another way.
const DIMENSIONS: usize = 19;
const CELLS: usize = 4;

/// One particle's noise is independent and uniform, and the particles' together is stratified.
fn noise(seed: u64, uniform: fn(&mut Noise) -> f32) -> Vec<Check> {
    const LEN: usize = 61;
    const RUNS: usize = 4000;
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let mut filter = Filter::<[f32; DIMENSIONS], LEN>::new();
    let draw = |noise: &mut Noise| std::array::from_fn(|_| uniform(noise));
    let (mut firsts, mut crowded) = (Vec::new(), 0);
    for run in 0..RUNS {
        if run % 8 == 0 {
            filter.start(rng, draw);
        } else {
            filter.predict(rng, |p| p[0], |p, noise| *p = draw(noise)).expect("it has started");
        }
        firsts.extend(filter.iter().map(|(p, _)| *p).nth(run % LEN));
        // Independent noise would be this far off in a sixth of the runs.
        let off = |axis| filter.iter().filter(|(p, _)| p[axis] < 0.5).count().abs_diff(LEN / 2);
        crowded += (0..DIMENSIONS).filter(|&axis| off(axis) > 5).count();
    }
    let table = |[a, b]: [usize; 2]| {
        let mut table = vec![(RUNS as f64 / (CELLS * CELLS) as f64, 0.0); CELLS * CELLS];
        let cell = |x: f32| (x * CELLS as f32) as usize;
        firsts.iter().for_each(|p| table[cell(p[a]) * CELLS + cell(p[b])].1 += 1.0);
        table
    };
    let neighbours = (0..DIMENSIONS / 2).map(|pair| table([2 * pair, 2 * pair + 1]));
    vec![
        check("independent, uniform", "neighbours", pearson(neighbours)),
        check("independent, uniform", "16 apart", pearson((0..3).map(|a| table([a, a + 16])))),
        check("stratified", "all 19", never(crowded)),
    ]
}

fn against_kalman(seed: u64, z: fn(&mut Noise) -> f32) -> Vec<Check> {
    let nile = unbiased::<1, Nile>("nile", &Nile::exact(), seed, z);
    [nile, unbiased::<2, Cart>("cart", &Cart::exact(), seed, z)].concat()
}

fn unbiased<const D: usize, M: Model<D, Real = f32> + Default>(
    name: &'static str,
    exact: &[Kalman<D>],
    seed: u64,
    z: fn(&mut Noise) -> f32,
) -> Vec<Check> {
    let (model, rng) = (M::default(), &mut ChaCha12Rng::seed_from_u64(seed));
    let Kalman { mean, log_likelihood, .. } = exact[model.steps() - 1];
    let runs =
        (0..300).map(|_| stratified(&model, 200, rng, z).expect("the readings are possible"));
    // The likelihood is unbiased, and so is its product with the mean. The mean alone is not.
    let runs: Vec<_> = runs
        .map(|run| {
            ((run.log_likelihood - log_likelihood).exp(), run.means[model.steps() - 1] - mean[0])
        })
        .collect();
    let score =
        |of: fn(&(f64, f64)) -> f64, exact| normal(z_score(runs.iter().map(of), exact).abs(), 2);
    vec![
        check("unbiased likelihood", name, score(|run| run.0, 1.0)),
        check("Kalman's mean", name, score(|run| run.0 * run.1, 0.0)),
    ]
}

/// Ordering, resizing and injecting leave each particle its share of the weight, on average.
fn resampling(seed: u64, read: fn(f32) -> f64) -> Vec<Check> {
    const LEN: usize = 40;
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let logs: [f64; LEN] = std::array::from_fn(|_| rng.sample(StandardNormal));
    let total: f64 = logs.iter().map(|log| log.exp()).sum();
    let mut case = |name, len, fresh| {
        let mut filter = Filter::<usize, 64>::new();
        let mut run = || {
            let mut names = 0..;
            filter.set_next_len(LEN)?;
            filter.start(rng, |_| names.next().unwrap_or(LEN));
            filter.update_log_likelihood(|&name| logs[name])?;
            filter.set_next_len(len)?;
            filter.predict(rng, |&name| (name * 7 % LEN) as f32, |_, _| {})?;
            filter.inject(rng, fresh, |_| LEN)?;
            let mass = filter.update_likelihood(|_| 1.0f64)?.log_evidence.exp();
            let mut shares = [0.0; LEN + 1];
            filter.iter().for_each(|(&name, share)| shares[name] += mass * read(share));
            Ok::<_, resir::Error>(shares)
        };
        let runs: Vec<_> = (0..4000).map(|_| run().expect("the calls are valid")).collect();
        let kept = 1.0 - fresh as f64 / len as f64;
        // A count that is nearly certain has no normal score, so take the particles in fours.
        let four = |first: usize| {
            let share: f64 = logs[first..first + 4].iter().map(|log| log.exp() / total).sum();
            z_score(runs.iter().map(|run| run[first..first + 4].iter().sum()), kept * share).abs()
        };
        let worst = largest((0..LEN).step_by(4).map(four));
        check("unbiased shares", name, normal(worst, LEN / 2))
    };
    vec![
        case("same size", LEN, 0),
        case("shrinking", 23, 0),
        case("growing", 64, 0),
        case("injecting", LEN, 10),
    ]
}

/// The functions that have an exact answer, within their documented errors.
fn functions(seed: u64) -> Vec<Check> {
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let off_quantile = |&word: &u32| {
        let exact = Normal::standard().inverse_cdf((f64::from(word >> 8) + 0.5) / 2f64.powi(24));
        !(-2.5e-4..=2.5e-4).contains(&(f64::from(normal_quantile(word)) - exact))
    };
    let words = (0..64_000).map(|i| rng.random::<u32>() >> (i % 25)).flat_map(|word| [word, !word]);
    let quantiles = words.filter(off_quantile).count();

    let off_bound = |&bins: &usize| {
        let law = ChiSquared::new((bins - 1) as f64).expect("there are two bins or more");
        let bound = kld_bound(bins, 0.05, 0.01).map_or(f64::NAN, |bound| bound as f64);
        !(0.99..1.02).contains(&(bound / (law.inverse_cdf(0.99) / 0.1)))
    };
    let bounds = [2, 3, 10, 100, 1000, 100_000].into_iter().filter(off_bound).count();

    let mut estimates = 0;
    for len in [1, 31, 32, 1000, 100_000] {
        let mut draw = || rng.sample::<f32, _>(StandardNormal);
        let points: Vec<[f32; 3]> =
            (0..len).map(|_| [draw().exp(), 3.0 + draw(), draw()]).collect();
        let mean = |of: &dyn Fn([f64; 3]) -> f64| {
            let sum = |of: &dyn Fn([f64; 3]) -> f64| -> f64 {
                points.iter().map(|p| f64::from(p[0]) * of(p.map(f64::from))).sum()
            };
            sum(of) / sum(&|_| 1.0)
        };
        let [x, y] = [1, 2].map(|axis| mean(&|p| p[axis]));
        let angle = mean(&|p| p[1].sin()).atan2(mean(&|p| p[1].cos()));
        let exact =
            [x, y, mean(&|p| (p[1] - x).powi(2)), mean(&|p| (p[1] - x) * (p[2] - y)), angle];
        let found = || {
            let weights: Vec<f32> = points.iter().map(|p| p[0]).collect();
            let weights = Weights::new(&weights)?;
            let [x, y] = weights.mean(&points, |p| [p[1], p[2]])?;
            let [[xx, xy], _] = weights.covariance(&points, |p| [p[1], p[2]])?;
            Ok::<_, resir::Error>([x, y, xx, xy, weights.circular_mean(&points, |p| p[1])?])
        };
        let found = found().expect("the weights are valid").map(f64::from);
        // Eight roundings of an `f32` near 3.
        estimates += 5 - found.iter().zip(exact).filter(|&(a, b)| (a - b).abs() < 2e-6).count();
    }
    vec![
        check("normal quantile", "every octave", never(quantiles)),
        check("KLD bound", "2 to 10^5", never(bounds)),
        check("estimates", "1 to 10^5", never(estimates)),
    ]
}
