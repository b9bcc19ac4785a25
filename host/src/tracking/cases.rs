//! The cases other than the robot's logs. Readings that are not real are simulated from the model.

use rand_core::Rng;

use super::model::{Case, Draws, Independent};

fn log_normal(miss: f32, sd: f32) -> f32 {
    miss * miss * (-0.5 / (sd * sd))
}

/// A model that reads one number at each step, with normal noise.
pub trait Sensor<const D: usize>: Sync {
    /// The number of steps.
    const STEPS: usize;
    /// The standard deviation of a reading.
    const SD: f32;
    /// Where the truth stands still, if it does not follow the model.
    const TRUTH: Option<[f32; D]> = None;

    /// As for a [`Case`].
    fn start(&self, noise: &mut impl Draws) -> [f32; D];

    /// As for a [`Case`].
    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws);

    /// What a perfect sensor would read.
    fn read(&self, time: usize, state: &[f32; D]) -> f32;

    /// As for a [`Case`].
    fn scored(&self, state: &[f32; D]) -> [f32; 2] {
        [0, 1].map(|axis| state.get(axis).copied().unwrap_or(0.0))
    }
}

/// A sensor, and one simulated run of it.
pub struct Simulated<S, const D: usize> {
    sensor: S,
    /// The reading at each step.
    pub readings: Vec<f32>,
    /// The true state at each step.
    pub truth: Vec<[f32; D]>,
}

impl<S: Sensor<D>, const D: usize> Simulated<S, D> {
    /// Draws the truth and its readings.
    pub fn new(sensor: S, rng: &mut impl Rng) -> Self {
        let noise = &mut Independent(rng);
        let mut state = sensor.start(noise);
        let step = |time| {
            sensor.advance(time, &mut state, noise);
            state = S::TRUTH.unwrap_or(state);
            (sensor.read(time, &state) + S::SD * noise.normal(), state)
        };
        let (readings, truth) = (0..S::STEPS).map(step).unzip();
        Self { sensor, readings, truth }
    }
}

impl<S: Sensor<D>, const D: usize> Case<D> for Simulated<S, D> {
    fn steps(&self) -> usize {
        S::STEPS
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; D] {
        self.sensor.start(noise)
    }

    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws) {
        self.sensor.advance(time, state, noise);
    }

    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; D]) -> f32> {
        let reading = self.readings[time];
        Some(move |state: &_| log_normal(reading - self.sensor.read(time, state), S::SD))
    }

    fn scored(&self, state: &[f32; D]) -> [f32; 2] {
        self.sensor.scored(state)
    }
}

/// Stochastic volatility, from daily returns in percent.
pub struct Volatility(pub Vec<f32>);

impl Case<1> for Volatility {
    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; 1] {
        [-1.02 + 0.7346 * noise.normal()]
    }

    fn advance(&self, _: usize, [x]: &mut [f32; 1], noise: &mut impl Draws) {
        *x = -1.02 + 0.9702 * (*x + 1.02) + 0.178 * noise.normal();
    }

    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; 1]) -> f32> {
        let square = self.0[time].powi(2);
        Some(move |&[x]: &[f32; 1]| -0.5 * (x + square * (-x).exp()))
    }
}

/// An aircraft that reads the height of the ground. The map has at least two rows of two heights.
pub struct Terrain(pub Vec<Vec<f32>>);

impl Sensor<2> for Terrain {
    const STEPS: usize = 150;
    const SD: f32 = 15.0;

    fn start(&self, noise: &mut impl Draws) -> [f32; 2] {
        [25.0, 40.0].map(|mean| mean + 6.0 * noise.normal())
    }

    fn advance(&self, _: usize, [x, y]: &mut [f32; 2], noise: &mut impl Draws) {
        *x += 0.7 + 0.1 * noise.normal();
        *y += 0.5 + 0.1 * noise.normal();
    }

    fn read(&self, _: usize, &[x, y]: &[f32; 2]) -> f32 {
        fn along<T>(at: f32, items: &[T], height: impl Fn(&T) -> f32) -> f32 {
            let cell = (at as usize).min(items.len() - 2);
            let part = (at - cell as f32).clamp(0.0, 1.0);
            (1.0 - part) * height(&items[cell]) + part * height(&items[cell + 1])
        }
        along(y, &self.0, |row| along(x, row, |&height| height))
    }
}

/// A target's position and speed, from its bearing alone.
pub struct Bearings;

impl Sensor<4> for Bearings {
    const STEPS: usize = 50;
    const SD: f32 = 0.01;

    fn start(&self, noise: &mut impl Draws) -> [f32; 4] {
        [(5.0, 0.5), (-5.0, 0.5), (0.0, 0.02), (0.2, 0.02)].map(|(m, sd)| m + sd * noise.normal())
    }

    fn advance(&self, _: usize, state: &mut [f32; 4], noise: &mut impl Draws) {
        for axis in 0..2 {
            let push = 0.005 * noise.normal();
            state[axis] += state[2 + axis] + push / 2.0;
            state[2 + axis] += push;
        }
    }

    fn read(&self, _: usize, state: &[f32; 4]) -> f32 {
        state[1].atan2(state[0])
    }
}

/// Gordon, Salmond and Smith's growth model, whose reading hides the sign.
pub struct Growth;

impl Sensor<1> for Growth {
    const STEPS: usize = 100;
    const SD: f32 = 1.0;

    fn start(&self, noise: &mut impl Draws) -> [f32; 1] {
        [2.0 * noise.normal()]
    }

    fn advance(&self, time: usize, [x]: &mut [f32; 1], noise: &mut impl Draws) {
        let drive = 8.0 * (1.2 * time as f32).cos();
        *x = *x / 2.0 + 25.0 * *x / (1.0 + *x * *x) + drive + 3.162 * noise.normal();
    }

    fn read(&self, _: usize, [x]: &[f32; 1]) -> f32 {
        x * x / 20.0
    }
}

/// A reading far sharper than the move.
pub struct Sharp;

impl Sensor<1> for Sharp {
    const STEPS: usize = 100;
    const SD: f32 = 0.02;

    fn start(&self, noise: &mut impl Draws) -> [f32; 1] {
        [2.0 * noise.normal()]
    }

    fn advance(&self, _: usize, [x]: &mut [f32; 1], noise: &mut impl Draws) {
        *x = 0.9 * *x + 0.5 * noise.normal();
    }

    fn read(&self, _: usize, &[x]: &[f32; 1]) -> f32 {
        x
    }
}

/// Too few beacons to fix a position, and what is asked of them.
#[derive(Clone, Copy, PartialEq)]
pub enum Beacons {
    /// Two, which leave a mirror image: the position, up to that.
    Mirror,
    /// The same two: the probability of the true side.
    Sides,
    /// One, which leaves a thin ring: its radius.
    Ring,
}

impl Sensor<2> for Beacons {
    const STEPS: usize = 200;
    const SD: f32 = 0.3;
    const TRUTH: Option<[f32; 2]> = Some([3.0, 6.0]);

    fn start(&self, noise: &mut impl Draws) -> [f32; 2] {
        [(); 2].map(|()| 20.0 * noise.uniform() - 10.0)
    }

    fn advance(&self, _: usize, state: &mut [f32; 2], noise: &mut impl Draws) {
        state.iter_mut().for_each(|x| *x += 0.03 * noise.normal());
    }

    fn read(&self, time: usize, &[x, y]: &[f32; 2]) -> f32 {
        let x = if *self != Self::Ring && time % 2 == 1 { x - 10.0 } else { x };
        (x * x + y * y).sqrt()
    }

    fn scored(&self, &[x, y]: &[f32; 2]) -> [f32; 2] {
        match self {
            Self::Mirror => [x, y.abs()],
            Self::Sides => [f32::from(y > 0.0), 0.0],
            Self::Ring => [self.read(0, &[x, y]), 0.0],
        }
    }
}

/// A linear model that reads one coordinate a step, in turn. If it `moves`, its coordinates are
/// axes of position, speed and acceleration, and only positions are read.
pub struct Linear {
    /// Whether it moves.
    pub moves: bool,
}

impl<const D: usize> Sensor<D> for Linear {
    const STEPS: usize = 600;
    const SD: f32 = 0.5;

    fn start(&self, noise: &mut impl Draws) -> [f32; D] {
        [(); D].map(|()| noise.normal())
    }

    fn advance(&self, _: usize, state: &mut [f32; D], noise: &mut impl Draws) {
        for [position, speed, push] in state.as_chunks_mut().0.iter_mut().filter(|_| self.moves) {
            *position += 0.1 * *speed;
            *speed += 0.1 * *push;
            *push = 0.99 * *push + 0.02 * noise.normal();
        }
    }

    fn read(&self, time: usize, state: &[f32; D]) -> f32 {
        state[if self.moves { 3 * time } else { time } % D]
    }
}
