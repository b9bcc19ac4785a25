//! State-space models with their readings, and the filters to compare on them. Not a stable
//! interface.

use std::f32::consts::TAU;

use rand::RngExt;
use rand_core::Rng;
use rand_distr::StandardNormal;
use resir::{Error, Noise, Scheme, SliceFilter, Weights};

use crate::kalman::Kalman;

/// A model of `D` coordinates. A value of it is what is known at one step, such as the reading.
/// `z` draws a standard normal.
pub trait Model<const D: usize>: Sized + Sync {
    /// Whether the state moves before the first reading.
    const MOVES_FIRST: bool = true;

    /// Every step, in order.
    fn steps() -> Vec<Self>;

    /// A draw from the prior.
    fn start(z: impl FnMut() -> f32) -> [f32; D];

    /// The move before this step's reading.
    fn advance(&self, state: &mut [f32; D], z: impl FnMut() -> f32);

    /// Whether this step has a reading. If not, it only moves.
    fn has_reading(&self) -> bool {
        true
    }

    /// The log-likelihood of this step's reading.
    fn log_likelihood(&self, state: &[f32; D]) -> f32;
}

/// The last `N` columns of each row of a data file.
fn rows<const N: usize>(file: &str) -> impl Iterator<Item = [f32; N]> {
    file.lines().skip(1).map(|line| {
        let cells: Vec<f32> = line.split(',').map(|cell| cell.parse().expect("a number")).collect();
        *cells.last_chunk().expect("a whole row")
    })
}

/// The log-density of `count` independent normal errors whose squares have this sum.
#[inline(always)]
fn log_normal(squares: f32, count: f32, variance: f32) -> f32 {
    squares * (-0.5 / variance) - 0.5 * count * (TAU * variance).ln()
}

/// The level of the Nile, a random walk, from its flow at Aswan.
pub struct Nile(pub f32);

impl Nile {
    /// The first level's mean and variance.
    pub(crate) const START: (f64, f64) = (1000.0, 250_000.0);
    /// The variance of a year's change in the level.
    pub(crate) const DRIFT: f64 = 1469.1;
    /// The variance of a flow about the level.
    pub(crate) const NOISE: f64 = 15_099.0;

    /// The exact belief after each reading.
    pub fn exact() -> Vec<Kalman<1>> {
        let mut belief = Kalman::new([Self::START.0], [[Self::START.1]]);
        let step = |Self(flow)| {
            belief.update(&[1.0], flow.into(), Self::NOISE);
            let known = belief;
            belief.predict(&[[1.0]], &[[Self::DRIFT]]);
            known
        };
        Self::steps().into_iter().map(step).collect()
    }
}

impl Model<1> for Nile {
    const MOVES_FIRST: bool = false;

    fn steps() -> Vec<Self> {
        rows(include_str!("../data/nile.csv")).map(|[flow]| Self(flow)).collect()
    }

    fn start(mut z: impl FnMut() -> f32) -> [f32; 1] {
        [Self::START.0 as f32 + (Self::START.1 as f32).sqrt() * z()]
    }

    #[inline(always)]
    fn advance(&self, [level]: &mut [f32; 1], mut z: impl FnMut() -> f32) {
        *level += (Self::DRIFT as f32).sqrt() * z();
    }

    #[inline(always)]
    fn log_likelihood(&self, [level]: &[f32; 1]) -> f32 {
        log_normal((self.0 - level).powi(2), 1.0, Self::NOISE as f32)
    }
}

/// A cart's position and speed, from its position.
pub struct Cart(pub f32);

impl Cart {
    /// The exact belief after each reading.
    pub fn exact() -> Vec<Kalman<2>> {
        let mut belief = Kalman::new([2.0, 0.3], [[1.0, 0.0], [0.0, 0.04]]);
        let step = |Self(reading)| {
            belief.predict(&[[1.0, 1.0], [0.0, 1.0]], &[[4e-4; 2]; 2]);
            belief.update(&[1.0, 0.0], reading.into(), 0.25);
            belief
        };
        Self::steps().into_iter().map(step).collect()
    }
}

impl Model<2> for Cart {
    fn steps() -> Vec<Self> {
        rows(include_str!("../data/cart.csv")).map(|[reading]| Self(reading)).collect()
    }

    fn start(mut z: impl FnMut() -> f32) -> [f32; 2] {
        [2.0 + z(), 0.3 + 0.2 * z()]
    }

    #[inline(always)]
    fn advance(&self, [position, speed]: &mut [f32; 2], mut z: impl FnMut() -> f32) {
        *speed += 0.02 * z();
        *position += *speed;
    }

    #[inline(always)]
    fn log_likelihood(&self, [position, _]: &[f32; 2]) -> f32 {
        log_normal((self.0 - position).powi(2), 1.0, 0.25)
    }
}

/// Measured ranges to three beacons.
struct Ranges([f32; 3]);

impl Ranges {
    #[inline(always)]
    fn log_likelihood(&self, x: f32, y: f32) -> f32 {
        let miss = |range: f32, dx: f32, dy: f32| (range - (dx * dx + dy * dy).sqrt()).powi(2);
        let [a, b, c] = self.0;
        log_normal(miss(a, x, y) + miss(b, x - 10.0, y) + miss(c, x - 5.0, y - 10.0), 3.0, 0.09)
    }
}

/// A robot's position, from its odometry and its ranges.
pub struct Robot {
    odometry: [f32; 2],
    ranges: Ranges,
}

impl Model<2> for Robot {
    fn steps() -> Vec<Self> {
        let step = |(time, ranges): (usize, _)| {
            let (sine, cosine) = libm::sincosf(0.2 * time as f32);
            Self { odometry: [0.5 * cosine, 0.5 * sine], ranges: Ranges(ranges) }
        };
        rows(include_str!("../data/robot.csv")).enumerate().map(step).collect()
    }

    fn start(mut z: impl FnMut() -> f32) -> [f32; 2] {
        [5.0 + 0.5 * z(), 2.0 + 0.5 * z()]
    }

    #[inline(always)]
    fn advance(&self, [x, y]: &mut [f32; 2], mut z: impl FnMut() -> f32) {
        *x += self.odometry[0] + 0.1 * z();
        *y += self.odometry[1] + 0.1 * z();
    }

    #[inline(always)]
    fn log_likelihood(&self, &[x, y]: &[f32; 2]) -> f32 {
        self.ranges.log_likelihood(x, y)
    }
}

/// A robot's position and heading, from its ranges.
pub struct Pose(Ranges);

impl Model<3> for Pose {
    fn steps() -> Vec<Self> {
        rows(include_str!("../data/pose.csv")).map(|ranges| Self(Ranges(ranges))).collect()
    }

    fn start(mut z: impl FnMut() -> f32) -> [f32; 3] {
        [5.0 + 0.3 * z(), 2.0 + 0.3 * z(), 0.2 * z()]
    }

    #[inline(always)]
    fn advance(&self, [x, y, heading]: &mut [f32; 3], mut z: impl FnMut() -> f32) {
        *heading += 0.2 + 0.05 * z();
        let (distance, (sine, cosine)) = (0.5 + 0.05 * z(), libm::sincosf(*heading));
        (*x, *y) = (*x + distance * cosine, *y + distance * sine);
    }

    #[inline(always)]
    fn log_likelihood(&self, &[x, y, _]: &[f32; 3]) -> f32 {
        self.0.log_likelihood(x, y)
    }
}

/// Eight autoregressions, each with its own noise and its own reading: a hard case for ordering.
pub struct Eight([f32; 8]);

impl Model<8> for Eight {
    fn steps() -> Vec<Self> {
        let reading = |number: usize| 3.0 * libm::sinf(1.7 * number as f32);
        (0..30).map(|time| Self(std::array::from_fn(|axis| reading(8 * time + axis)))).collect()
    }

    fn start(mut z: impl FnMut() -> f32) -> [f32; 8] {
        std::array::from_fn(|_| z())
    }

    #[inline(always)]
    fn advance(&self, state: &mut [f32; 8], mut z: impl FnMut() -> f32) {
        state.iter_mut().for_each(|x| *x = 0.8 * *x + 0.6 * z());
    }

    #[inline(always)]
    fn log_likelihood(&self, state: &[f32; 8]) -> f32 {
        log_normal(state.iter().zip(self.0).map(|(x, y)| (x - y).powi(2)).sum(), 8.0, 4.0)
    }
}

/// What a filter makes of all the readings.
#[derive(Debug, Default)]
pub struct Track {
    /// The filtered mean of the first coordinate at each step.
    pub means: Vec<f64>,
    /// The estimate of the log-likelihood.
    pub log_likelihood: f64,
}

/// resir's filter, ordered by the whole state. `z` draws a normal from a particle's noise.
pub fn stratified<const D: usize, M: Model<D>>(
    steps: &[M],
    len: usize,
    rng: &mut impl Rng,
    z: impl Fn(&mut Noise<'_>) -> f32,
) -> Result<Track, Error> {
    let (mut particles, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
    let (mut filter, mut track) = (SliceFilter::new(&mut particles, &mut words)?, Track::default());
    filter.start(rng, |noise| M::start(|| z(noise)));
    for (time, step) in steps.iter().enumerate() {
        if time > 0 || M::MOVES_FIRST {
            filter.predict(rng, |state| *state, |state, noise| step.advance(state, || z(noise)))?;
        }
        let update = filter.update_log_likelihood(|state| step.log_likelihood(state))?;
        track.log_likelihood += f64::from(update.log_evidence);
        track.means.push(filter.mean(|state| state[0])?.into());
    }
    Ok(track)
}

/// The bootstrap filter: independent noise, and unordered systematic resampling. That comes at
/// every step, or if it is `lazy` only when the effective sample size is under N / 2.
pub fn bootstrap<const D: usize, M: Model<D>>(
    steps: &[M],
    len: usize,
    lazy: bool,
    rng: &mut impl Rng,
) -> Result<Track, Error> {
    let mut particles: Vec<_> = (0..len).map(|_| M::start(|| rng.sample(StandardNormal))).collect();
    let (mut logs, mut ancestors) = (vec![0.0f32; len], vec![0u32; len]);
    let mut track = Track::default();
    for (time, step) in steps.iter().enumerate() {
        if time > 0 || M::MOVES_FIRST {
            for state in &mut particles {
                step.advance(state, || rng.sample(StandardNormal));
            }
        }
        logs.iter_mut().zip(&particles).for_each(|(log, state)| *log += step.log_likelihood(state));
        let weights = Weights::from_logs(&logs)?;
        let evidence = weights.log_mean_weight();
        track.log_likelihood += evidence;
        track.means.push(weights.mean(&particles, |state| f64::from(state[0]))?);
        if lazy && weights.ess() >= 0.5 * len as f64 {
            logs.iter_mut().for_each(|log| *log -= evidence as f32);
            continue;
        }
        weights.resample(Scheme::Systematic, rng, &mut ancestors)?;
        particles = ancestors.iter().map(|&parent| particles[parent as usize]).collect();
        logs.fill(0.0);
    }
    Ok(track)
}
