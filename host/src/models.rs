//! State-space models with their readings, and the filters to compare on them. Not a stable
//! interface.

use std::f32::consts::TAU;

use rand::RngExt;
use rand_core::Rng;
use rand_distr::StandardNormal;
use resir::{Error, Noise, SliceFilter};

use crate::kalman::Kalman;
use crate::tracking::model::{Draws, Model, Normals};
use crate::tracking::textbook::Textbook;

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
pub struct Nile(pub Vec<f32>);

impl Nile {
    /// The first level's mean and variance.
    pub(crate) const START: (f64, f64) = (1000.0, 250_000.0);
    /// The variance of a year's change in the level.
    pub const DRIFT: f64 = 1469.1;
    /// The variance of a flow about the level.
    pub const NOISE: f64 = 15_099.0;

    /// The exact belief after each reading.
    pub fn exact() -> Vec<Kalman<1>> {
        Self::exact_with(Self::DRIFT, Self::NOISE)
    }

    /// The same, with other variances.
    pub fn exact_with(drift: f64, noise: f64) -> Vec<Kalman<1>> {
        let mut belief = Kalman::new([Self::START.0], [[Self::START.1]]);
        let step = |flow: f32| {
            belief.update(&[1.0], flow.into(), noise);
            let known = belief;
            belief.predict(&[[1.0]], &[[drift]]);
            known
        };
        Self::default().0.into_iter().map(step).collect()
    }
}

impl Default for Nile {
    fn default() -> Self {
        Self(rows(include_str!("../data/nile.csv")).map(|[only]| only).collect())
    }
}

impl Model<1> for Nile {
    type Real = f32;

    const MOVES_FIRST: bool = false;

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 1] {
        [Self::START.0 as f32 + (Self::START.1 as f32).sqrt() * noise.normal()]
    }

    #[inline(always)]
    fn advance(&self, _: usize, [level]: &mut [f32; 1], noise: &mut impl Draws) {
        *level += (Self::DRIFT as f32).sqrt() * noise.normal();
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 1]) -> f32> {
        let flow = self.0[time];
        Some(move |[level]: &[f32; 1]| log_normal((flow - level).powi(2), 1.0, Self::NOISE as f32))
    }
}

/// A cart's position and speed, from its position.
pub struct Cart(pub Vec<f32>);

impl Cart {
    /// The exact belief after each reading.
    pub fn exact() -> Vec<Kalman<2>> {
        let mut belief = Kalman::new([2.0, 0.3], [[1.0, 0.0], [0.0, 0.04]]);
        let step = |reading: f32| {
            belief.predict(&[[1.0, 1.0], [0.0, 1.0]], &[[4e-4; 2]; 2]);
            belief.update(&[1.0, 0.0], reading.into(), 0.25);
            belief
        };
        Self::default().0.into_iter().map(step).collect()
    }
}

impl Default for Cart {
    fn default() -> Self {
        Self(rows(include_str!("../data/cart.csv")).map(|[only]| only).collect())
    }
}

impl Model<2> for Cart {
    type Real = f32;

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 2] {
        [2.0 + noise.normal(), 0.3 + 0.2 * noise.normal()]
    }

    #[inline(always)]
    fn advance(&self, _: usize, [position, speed]: &mut [f32; 2], noise: &mut impl Draws) {
        *speed += 0.02 * noise.normal();
        *position += *speed;
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 2]) -> f32> {
        let reading = self.0[time];
        Some(move |[position, _]: &[f32; 2]| log_normal((reading - position).powi(2), 1.0, 0.25))
    }
}

/// Measured ranges to three beacons.
#[derive(Clone, Copy)]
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
pub struct Robot(Vec<([f32; 2], Ranges)>);

impl Default for Robot {
    fn default() -> Self {
        let step = |(time, ranges): (usize, _)| {
            let (sine, cosine) = libm::sincosf(0.2 * time as f32);
            ([0.5 * cosine, 0.5 * sine], Ranges(ranges))
        };
        Self(rows(include_str!("../data/robot.csv")).enumerate().map(step).collect())
    }
}

impl Model<2> for Robot {
    type Real = f32;

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 2] {
        [5.0 + 0.5 * noise.normal(), 2.0 + 0.5 * noise.normal()]
    }

    #[inline(always)]
    fn advance(&self, time: usize, [x, y]: &mut [f32; 2], noise: &mut impl Draws) {
        let (odometry, _) = self.0[time];
        *x += odometry[0] + 0.1 * noise.normal();
        *y += odometry[1] + 0.1 * noise.normal();
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 2]) -> f32> {
        let (_, ranges) = self.0[time];
        Some(move |&[x, y]: &[f32; 2]| ranges.log_likelihood(x, y))
    }
}

/// A robot's position and heading, from its ranges.
pub struct Pose(Vec<Ranges>);

impl Default for Pose {
    fn default() -> Self {
        Self(rows(include_str!("../data/pose.csv")).map(Ranges).collect())
    }
}

impl Model<3> for Pose {
    type Real = f32;

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 3] {
        [5.0 + 0.3 * noise.normal(), 2.0 + 0.3 * noise.normal(), 0.2 * noise.normal()]
    }

    #[inline(always)]
    fn advance(&self, _: usize, [x, y, heading]: &mut [f32; 3], noise: &mut impl Draws) {
        *heading += 0.2 + 0.05 * noise.normal();
        let (distance, (sine, cosine)) = (0.5 + 0.05 * noise.normal(), libm::sincosf(*heading));
        (*x, *y) = (*x + distance * cosine, *y + distance * sine);
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 3]) -> f32> {
        let ranges = self.0[time];
        Some(move |&[x, y, _]: &[f32; 3]| ranges.log_likelihood(x, y))
    }
}

/// Eight autoregressions, each with its own noise and its own reading: a hard case for ordering.
pub struct Eight(Vec<[f32; 8]>);

impl Default for Eight {
    fn default() -> Self {
        let reading = |number: usize| 3.0 * libm::sinf(1.7 * number as f32);
        Self((0..30).map(|time| std::array::from_fn(|axis| reading(8 * time + axis))).collect())
    }
}

impl Model<8> for Eight {
    type Real = f32;

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 8] {
        std::array::from_fn(|_| noise.normal())
    }

    #[inline(always)]
    fn advance(&self, _: usize, state: &mut [f32; 8], noise: &mut impl Draws) {
        state.iter_mut().for_each(|x| *x = 0.8 * *x + 0.6 * noise.normal());
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 8]) -> f32> {
        let readings = self.0[time];
        Some(move |state: &[f32; 8]| {
            log_normal(state.iter().zip(readings).map(|(x, y)| (x - y).powi(2)).sum(), 8.0, 4.0)
        })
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
pub fn stratified<const D: usize, M: Model<D, Real = f32>>(
    model: &M,
    len: usize,
    rng: &mut impl Rng,
    z: impl Fn(&mut Noise<'_>) -> f32,
) -> Result<Track, Error> {
    let (mut particles, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
    let (mut filter, mut track) = (SliceFilter::new(&mut particles, &mut words)?, Track::default());
    filter.start(rng, |noise| model.start(&mut Normals(|| z(noise))));
    for time in 0..model.steps() {
        if time > 0 || M::MOVES_FIRST {
            let advance = |state: &mut _, noise: &mut Noise<'_>| {
                model.advance(time, state, &mut Normals(|| z(noise)));
            };
            filter.predict(rng, |state| *state, advance)?;
        }
        if let Some(reading) = model.reading(time) {
            track.log_likelihood += f64::from(filter.update_log_likelihood(reading)?.log_evidence);
        }
        track.means.push(filter.mean(|state| state[0])?.into());
    }
    Ok(track)
}

/// The textbook filter. It resamples at every step, or if it is `lazy` only when the effective
/// sample size is under N / 2.
pub fn bootstrap<const D: usize, M: Model<D, Real = f32>>(
    model: &M,
    len: usize,
    lazy: bool,
    rng: &mut impl Rng,
) -> Result<Track, Error> {
    let prior = |_| model.start(&mut Normals(|| rng.sample(StandardNormal)));
    let (mut cloud, mut track) = (Textbook::new((0..len).map(prior).collect()), Track::default());
    for time in 0..model.steps() {
        if time > 0 || M::MOVES_FIRST {
            let noise = &mut Normals(|| rng.sample(StandardNormal));
            cloud.states.iter_mut().for_each(|state| model.advance(time, state, noise));
        }
        if let Some(reading) = model.reading(time) {
            track.log_likelihood += cloud.update(reading)?;
        }
        track.means.push(cloud.mean(|state| state[0].into())?);
        cloud.renew(!lazy || cloud.is_uneven(), rng)?;
    }
    Ok(track)
}
