//! The particle filters that are compared. They see a case through `dyn`, so that each is compiled
//! once for each size of state.

use std::array::from_fn;
use std::f32::consts::TAU;

use rand_xorshift::XorShiftRng;
use resir::{Error, Noise, SliceFilter, SliceTracker};

use super::model::{Case, Draws, Independent};

/// The filtered mean of what a case scores, at each step.
pub type Track = Vec<[f32; 2]>;

/// A [`Case`], in a form that can be `dyn`.
pub(super) trait Erased<const D: usize>: Sync {
    fn angles(&self) -> [bool; D];
    fn len(&self) -> usize;
    fn draw(&self, noise: &mut dyn Draws) -> [f32; D];
    fn move_one(&self, time: usize, state: &mut [f32; D], noise: &mut dyn Draws);
    fn move_all(&self, time: usize, states: &mut [[f32; D]], rng: &mut XorShiftRng);
    fn has_reading(&self, time: usize) -> bool;
    fn log_likelihood(&self, time: usize, state: &[f32; D]) -> f32;
    fn score(&self, state: &[f32; D]) -> [f32; 2];
}

impl Draws for &mut dyn Draws {
    fn normal(&mut self) -> f32 {
        (**self).normal()
    }

    fn uniform(&mut self) -> f32 {
        (**self).uniform()
    }
}

impl<const D: usize, C: Case<D>> Erased<D> for C {
    fn angles(&self) -> [bool; D] {
        C::ANGLES
    }

    fn len(&self) -> usize {
        self.steps()
    }

    fn draw(&self, mut noise: &mut dyn Draws) -> [f32; D] {
        self.start(&mut noise)
    }

    fn move_one(&self, time: usize, state: &mut [f32; D], mut noise: &mut dyn Draws) {
        self.advance(time, state, &mut noise);
    }

    fn move_all(&self, time: usize, states: &mut [[f32; D]], rng: &mut XorShiftRng) {
        states.iter_mut().for_each(|state| self.advance(time, state, &mut Independent(rng)));
    }

    fn has_reading(&self, time: usize) -> bool {
        self.reading(time).is_some()
    }

    fn log_likelihood(&self, time: usize, state: &[f32; D]) -> f32 {
        self.reading(time).map_or(0.0, |log_likelihood| log_likelihood(state))
    }

    fn score(&self, state: &[f32; D]) -> [f32; 2] {
        self.scored(state)
    }
}

impl<const D: usize> dyn Erased<D> + '_ {
    /// Independent noise, and systematic resampling when the ESS is under N / 2. A `regularised`
    /// filter then jitters the copies.
    pub fn textbook(&self, len: usize, regularised: bool, rng: &mut XorShiftRng) -> Track {
        let mut states: Vec<_> = (0..len).map(|_| self.draw(&mut Independent(rng))).collect();
        let (mut logs, mut weights) = (vec![0.0f32; len], vec![1.0f32; len]);
        let step = |time| {
            self.move_all(time, &mut states, rng);
            if !self.has_reading(time) {
                return self.mean(states.iter().zip(weights.iter().copied()));
            }
            logs.iter_mut().zip(&states).for_each(|(log, x)| *log += self.log_likelihood(time, x));
            let largest = logs.iter().copied().fold(f32::MIN, f32::max);
            let (mut total, mut squares) = (0.0, 0.0);
            for (weight, log) in weights.iter_mut().zip(&mut logs) {
                *log -= largest;
                *weight = log.exp();
                total += f64::from(*weight);
                squares += f64::from(*weight).powi(2);
            }
            let mean = self.mean(states.iter().zip(weights.iter().copied()));
            if total * total < 0.5 * squares * len as f64 {
                states = systematic(&states, &weights, total, Independent(rng).uniform());
                if regularised {
                    let middle = states[len / 2];
                    states.iter_mut().for_each(|state| *state = self.unwrapped(state, &middle));
                    jitter(&mut states, &mut Independent(rng));
                }
                logs.fill(0.0);
                weights.fill(1.0);
            }
            mean
        };
        (0..self.len()).map(step).collect()
    }

    /// `Filter`, with the whole state as its key. If `adaptive`, it resamples when the textbook does.
    pub fn filter(
        &self,
        len: usize,
        adaptive: bool,
        rng: &mut XorShiftRng,
    ) -> Result<Track, Error> {
        let (mut states, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
        let mut filter = SliceFilter::new(&mut states, &mut words)?;
        filter.start(rng, |noise| self.draw(noise));
        let step = |time| {
            let best = *filter.best()?;
            let key = |state: &_| self.unwrapped(state, &best);
            let advance = |state: &mut _, noise: &mut Noise<'_>| self.move_one(time, state, noise);
            match adaptive {
                true => _ = filter.predict_adaptive(0.5, rng, key, advance)?,
                false => filter.predict(rng, key, advance)?,
            }
            if self.has_reading(time) {
                filter.update_log_likelihood(|state| self.log_likelihood(time, state))?;
            }
            Ok(self.mean(filter.iter()))
        };
        (0..self.len()).map(step).collect()
    }

    /// `Tracker`, which is shown to `watch` after each step.
    pub fn tracker(
        &self,
        len: usize,
        rng: &mut XorShiftRng,
        watch: &mut dyn FnMut(usize, &SliceTracker<'_, D>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut states, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
        let mut tracker = SliceTracker::new(&mut states, &mut words)?;
        tracker.set_angles(self.angles());
        tracker.start(rng, |noise| self.draw(noise));
        for time in 0..self.len() {
            tracker.predict(rng, |state, noise| self.move_one(time, state, noise))?;
            if self.has_reading(time) {
                tracker.update_log_likelihood(rng, |state| self.log_likelihood(time, state))?;
            }
            watch(time, &tracker)?;
        }
        Ok(())
    }

    /// The weighted mean of what is scored.
    pub fn mean<'a>(&self, cloud: impl Iterator<Item = (&'a [f32; D], f32)>) -> [f32; 2] {
        let [x, y, total] = cloud.fold([0.0; 3], |[x, y, total], (state, weight)| {
            let ([u, v], weight) = (self.score(state).map(f64::from), f64::from(weight));
            [x + weight * u, y + weight * v, total + weight]
        });
        [(x / total) as f32, (y / total) as f32]
    }

    /// The state with its angles within a half turn of another's, so that no wrap cuts the cloud.
    fn unwrapped(&self, state: &[f32; D], near: &[f32; D]) -> [f32; D] {
        let angles = self.angles();
        from_fn(|axis| match state[axis] - near[axis] {
            gap if angles[axis] && gap.abs() > TAU / 2.0 => state[axis] - TAU * (gap / TAU).round(),
            _ => state[axis],
        })
    }
}

fn systematic<T: Copy>(items: &[T], weights: &[f32], total: f64, offset: f32) -> Vec<T> {
    let (mut parent, mut sum) = (0, f64::from(weights[0]));
    let pick = |slot: usize| {
        let point = (slot as f64 + f64::from(offset)) * (total / items.len() as f64);
        while sum < point && parent + 1 < items.len() {
            parent += 1;
            sum += f64::from(weights[parent]);
        }
        items[parent]
    };
    (0..items.len()).map(pick).collect()
}

/// Liu and West's normal jitter at Silverman's bandwidth, shrunk to keep the mean and covariance.
fn jitter<const D: usize>(states: &mut [[f32; D]], noise: &mut impl Draws) {
    let len = states.len() as f64;
    let average = |of: &dyn Fn([f64; D]) -> f64| {
        states.iter().map(|state| of(state.map(f64::from))).sum::<f64>() / len
    };
    let mean: [f64; D] = from_fn(|i| average(&|x| x[i]));
    // The covariance's Cholesky factor.
    let mut root = [[0.0f64; D]; D];
    for (i, j) in (0..D).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let known: f64 = (0..j).map(|k| root[i][k] * root[j][k]).sum();
        let rest = average(&|x| (x[i] - mean[i]) * (x[j] - mean[j])) - known;
        if i == j {
            root[i][j] = rest.max(0.0).sqrt();
        } else if root[j][j] > 1e-12 {
            root[i][j] = rest / root[j][j];
        }
    }
    let bandwidth = (4.0 / (len * (D + 2) as f64)).powf(1.0 / (D + 4) as f64);
    let kept = (1.0 - bandwidth * bandwidth).sqrt();
    for state in states {
        let z: [f64; D] = from_fn(|_| noise.normal().into());
        *state = from_fn(|i| {
            let shake: f64 = root[i].iter().zip(z).map(|(root, z)| root * z).sum();
            (mean[i] + kept * (f64::from(state[i]) - mean[i]) + bandwidth * shake) as f32
        });
    }
}
