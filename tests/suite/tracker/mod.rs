//! The tracker, on models that have an exact answer. Each size and float of it takes seconds to
//! optimise, so all of these have three coordinates, and leave those that they do not need at zero.
//!
//! The tracker is biased by design. So a tolerance is what a user can bear, stated in the belief's
//! own standard deviations, and every run must meet it.

mod calls;
mod exact;
mod noise;
mod readings;
mod requests;
mod shapes;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;
use resir::{Coordinate, Mode, SliceTracker, TrackerNoise, TrackerUpdate, normal_quantile};

use crate::seeded;

/// A tracker and its generator. It takes closures by reference, so that each call is compiled once.
struct Run<F: 'static = f32> {
    tracker: SliceTracker<'static, 3, F>,
    rng: ChaCha8Rng,
}

type Prior<'a, F> = &'a dyn Fn(&mut TrackerNoise<'_, F>) -> [F; 3];
type Move<'a, F> = &'a dyn Fn(&mut [F; 3], &mut TrackerNoise<'_, F>);

impl<F: Coordinate> Run<F> {
    fn new(len: usize, seed: u64, prior: Prior<'_, F>) -> Self {
        let (states, words) = (vec![[F::from(0.0); 3]; len].leak(), vec![[0; 3]; len].leak());
        let tracker = SliceTracker::new(states, words).unwrap();
        let mut run = Self { tracker, rng: ChaCha8Rng::seed_from_u64(seed) };
        run.tracker.start(&mut run.rng, prior);
        run
    }

    /// Eight runs of 256 particles.
    fn each(prior: Prior<'_, F>) -> impl Iterator<Item = Self> {
        (0..8).map(move |seed| Self::new(256, seed, prior))
    }

    fn predict(&mut self, advance: Move<'_, F>) {
        self.tracker.predict(&mut self.rng, advance).unwrap();
    }

    fn update(&mut self, log_likelihood: &dyn Fn(&[F; 3]) -> F) -> TrackerUpdate<F> {
        self.tracker.update_log_likelihood(&mut self.rng, log_likelihood).unwrap()
    }

    /// A step with no move.
    fn stand(&mut self, log_likelihood: &dyn Fn(&[F; 3]) -> F) -> TrackerUpdate<F> {
        self.predict(&|_, _| {});
        self.update(log_likelihood)
    }

    fn modes(&mut self) -> Vec<Mode<3, F>> {
        self.tracker.modes().unwrap().collect()
    }

    /// The weighted mean of any function.
    fn expect(&self, of: impl Fn([f64; 3]) -> f64) -> f64 {
        self.tracker.iter().map(|(state, w)| of(state.map(Into::into)) * f64::from(w)).sum()
    }

    /// Asserts that a coordinate's mean is within a quarter of a deviation, and its deviation
    /// within 15%. That leaves a 95% interval with 88% or more.
    #[track_caller]
    fn assert_belief(&self, axis: usize, mean: f64, sd: f64) {
        let variance: f64 = self.tracker.covariance().unwrap()[axis][axis].into();
        assert_near(self.tracker.mean().unwrap()[axis], mean, 0.25 * sd);
        assert_near(variance.sqrt(), sd, 0.15 * sd);
    }

    fn normal(&mut self) -> f32 {
        normal_quantile(self.rng.random())
    }
}

#[track_caller]
fn assert_near(found: impl Into<f64>, exact: f64, tolerance: f64) {
    let found = found.into();
    assert!((found - exact).abs() <= tolerance, "{found}, not {exact} ± {tolerance}");
}

/// The log-likelihood of a miss under normal noise, less its constant.
fn bell<F: Coordinate>(miss: F, sd: f32) -> F {
    F::from(-0.5) * (miss / F::from(sd)) * (miss / F::from(sd))
}

#[test]
fn any_sequence_of_calls_keeps_the_promises() {
    use resir_tests::tracker::drive;
    let rng = &mut seeded();
    for round in 0..600 {
        let len = if round < 80 { 1 + round / 2 } else { rng.random_range(1..300) };
        let mut script: Vec<(u8, u32)> = (0..20).map(|_| rng.random()).collect();
        script[1] = (2, rng.random::<u32>() | 1 << 16);
        // Half of the scripts keep to moderate numbers, which leave a cloud worth splitting.
        let mask = if round % 4 < 2 { 0x7fff_fbfb } else { u32::MAX };
        script.iter_mut().for_each(|call| call.1 &= mask);
        let words: Vec<u32> = (0..97).map(|_| rng.random()).collect();
        let words = [&words[..], &words, &words, &words, &words, &[0], &[u32::MAX]][round % 7];
        [drive::<f32, 3>, drive::<f64, 3>][round % 2](len, &script, words);
    }
}
