//! The filter's error against exact answers: it falls with N, and is never much above that of
//! independent noise. Nothing here knows the kernel's rules.

use rand::RngExt;
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::{Noise, SliceFilter, Unordered, normal_quantile};

use crate::seeded;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Key {
    None,
    /// The class, which stands still.
    Class,
    /// The class and the sum.
    Both,
}

/// A particle draws a class, and then adds up normal draws. A reading's log-likelihood is `tilt`
/// times the last draw, which shifts that draw's mean by `tilt` and changes nothing else.
#[derive(Clone, Debug)]
struct Model {
    /// The draws in each call, the start first: of a particle in either half of the classes.
    draws: Vec<[usize; 2]>,
    key: Key,
    tilt: f32,
    threshold: Option<f32>,
}

#[derive(Clone, Copy, Default)]
struct Particle {
    class: f32,
    sum: f32,
    log_likelihood: f32,
}

impl Model {
    fn new(start: usize, each: [usize; 2], steps: usize, key: Key, tilt: f32) -> Self {
        Self { draws: [vec![[start; 2]], vec![each; steps]].concat(), key, tilt, threshold: None }
    }

    /// The squared error of the standardised sum's first two moments, and of the log-likelihood.
    fn run(&self, len: usize, independent: bool, rng: &mut XorShiftRng) -> f64 {
        let (mut particles, mut words) = (vec![Particle::default(); len], vec![[0; 3]; len]);
        let mut filter = SliceFilter::new(&mut particles, &mut words).unwrap();
        let (mut own, mut evidence) = (XorShiftRng::from_rng(rng), 0.0);
        let mut z = |noise: &mut Noise| match independent {
            true => normal_quantile(own.next_u32()),
            false => noise.normal(),
        };
        for (time, draws) in self.draws.iter().enumerate() {
            let mut advance = |p: &mut Particle, noise: &mut Noise| {
                p.class = if time == 0 { z(noise) } else { p.class };
                let mut last = None;
                (0..draws[usize::from(p.class > 0.0)])
                    .for_each(|_| p.sum += *last.insert(z(noise)));
                // Centred so that every particle's likelihood has a mean of one.
                p.log_likelihood = last.map_or(0.0, |z| self.tilt * (z - self.tilt / 2.0));
                p.sum -= last.map_or(0.0, |_| self.tilt);
            };
            let advance: &mut dyn FnMut(&mut Particle, &mut Noise) = &mut advance;
            let key = |p: &Particle| [p.class, if self.key == Key::Both { p.sum } else { 0.0 }];
            match (time, self.key, self.threshold) {
                (0, ..) => filter.start(rng, |noise| {
                    let mut particle = Particle::default();
                    advance(&mut particle, noise);
                    particle
                }),
                (_, Key::None, None) => filter.predict(rng, |_| Unordered, advance).unwrap(),
                (_, Key::None, Some(threshold)) => {
                    filter.predict_adaptive(threshold, rng, |_| Unordered, advance).unwrap();
                }
                (_, Key::Class, None) => filter.predict(rng, |p| p.class, advance).unwrap(),
                (_, _, None) => filter.predict(rng, key, advance).unwrap(),
                (_, _, Some(threshold)) => {
                    filter.predict_adaptive(threshold, rng, key, advance).unwrap();
                }
            }
            if self.tilt > 0.0 {
                evidence +=
                    filter.update_log_likelihood(|p| p.log_likelihood).unwrap().log_evidence;
            }
        }
        let variances = [0, 1].map(|half| self.draws.iter().map(|d| d[half]).sum::<usize>() as f32);
        let moments = filter.mean(|p| match variances[usize::from(p.class > 0.0)] {
            0.0 => [0.0; 2],
            variance => [p.sum / variance.sqrt(), (p.sum * p.sum / variance - 1.0) / 2f32.sqrt()],
        });
        moments.unwrap().into_iter().chain([evidence]).map(|x| f64::from(x).powi(2)).sum()
    }

    /// Asserts that N times the mean squared error is under 1.5 times that of independent noise, for
    /// which it does not depend on N. So the error falls at least as fast as theirs.
    fn check(&self, sizes: &[(usize, usize)]) {
        let rng = &mut XorShiftRng::from_rng(&mut seeded());
        let mut error = |len: usize, runs: usize, independent| {
            (0..runs).map(|_| self.run(len, independent, rng)).sum::<f64>() * len as f64
                / runs as f64
        };
        let theirs = error(256, 200, true).max(1e-6);
        for &(len, runs) in sizes {
            // At worst the error is one squared normal, whose mean is good to √(2 / runs).
            let slack = 1.0 + 3.0 * (2.0 / runs as f64 + 2.0 / 200.0).sqrt();
            let ratio = error(len, runs, false) / theirs;
            assert!(ratio < 1.5 * slack, "{ratio} times at N = {len}: {self:?}");
        }
    }
}

const LARGE: [(usize, usize); 1] = [(32_768, 12)];

#[test]
fn only_some_particles_draw() {
    for key in [Key::Class, Key::None] {
        Model::new(0, [1, 0], 16, key, 0.0).check(&LARGE);
    }
}

#[test]
fn the_steps_run_out() {
    Model::new(8, [9; 2], 1, Key::None, 0.0).check(&LARGE);
    Model::new(4, [5; 2], 4, Key::None, 0.0).check(&LARGE);
    Model::new(0, [16; 2], 4, Key::Class, 0.1).check(&LARGE);
}

#[test]
fn readings_are_weak_and_there_is_no_key() {
    Model::new(0, [2; 2], 32, Key::None, 0.1).check(&LARGE);
}

#[test]
fn the_key_stands_still_and_there_are_no_readings() {
    Model::new(0, [1; 2], 64, Key::Class, 0.0).check(&[(1000, 60)]);
}

#[test]
fn generated_models() {
    let rng = &mut seeded();
    for _ in 0..24 {
        let (most, alike, steady) =
            ([2, 4, 10][rng.random_range(0..3)], rng.random(), rng.random());
        let mut draws = Vec::new();
        for time in 0..rng.random_range(2..=48 / most) {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..=most));
            draws.push(if steady && time > 1 { draws[1] } else { [a, if alike { a } else { b }] });
        }
        let key = [Key::None, Key::Class, Key::Both][rng.random_range(0..3)];
        let tilt = [0.0, 0.02, 0.1, 0.3][rng.random_range(0..4)];
        // The manual's limit: `predict`, with a key that stands still and particles that draw alike.
        let adaptive = rng.random_ratio(1, 4) || key == Key::Class && alike;
        let model = Model { draws, key, tilt, threshold: adaptive.then_some(0.9) };
        model.check(&[(300, 60), (16_000, 8)]);
    }
}

#[test]
fn adaptive_resampling_leaves_the_likelihood_unbiased() {
    const RUNS: usize = 100_000;
    // A coin that flips with a chance of 1/4 at each step, and three readings that favour heads.
    let (mut heads, mut exact) = (0.5, 1.0);
    for _ in 0..3 {
        heads = 0.25 + 0.5 * heads;
        let likelihood = 0.2 + 0.8 * heads;
        (heads, exact) = (heads / likelihood, exact * likelihood);
    }
    let (rng, mut filter, mut resampled) = (&mut seeded(), resir::Filter::<bool, 3>::new(), 0);
    let mut estimate = |_| {
        filter.start(rng, |noise| noise.uniform() < 0.5);
        let flip = |coin: &mut bool, noise: &mut Noise| *coin ^= noise.uniform() < 0.25;
        let mut step = |_| {
            resampled +=
                usize::from(filter.predict_adaptive(0.7, rng, |&c| f32::from(c), flip).unwrap());
            filter.update_likelihood(|&coin| if coin { 1.0 } else { 0.2 }).unwrap().log_evidence
        };
        (0..3).map(&mut step).sum::<f64>().exp() / exact - 1.0
    };
    let errors: Vec<f64> = (0..RUNS).map(&mut estimate).collect();
    let standard_error = errors.iter().map(|x| x * x).sum::<f64>().sqrt();
    assert!(errors.iter().sum::<f64>().abs() < 4.0 * standard_error);
    assert!((RUNS / 4..2 * RUNS).contains(&resampled));
}
