//! The small cases. Readings that are not real are simulated from the model.

use rand_core::Rng;

use super::estimate::first_two;
use super::law::Law;
use super::model::{Draws, Independent, Model};

type Read<const D: usize> = dyn Fn(usize, &[f32; D]) -> f32 + Sync + Send;

/// The rules of a case that reads one number at each step, with normal noise.
pub struct Rules<const D: usize> {
    steps: usize,
    /// The standard deviation of a reading.
    sd: f32,
    start: fn(&mut dyn Draws) -> [f32; D],
    advance: fn(usize, &mut [f32; D], &mut dyn Draws),
    /// What a perfect sensor would read.
    read: Box<Read<D>>,
}

/// One simulated run of some rules.
pub struct Simulated<const D: usize> {
    rules: Rules<D>,
    law: Law,
    readings: Vec<f32>,
    scored: fn([f64; 2]) -> [f64; 2],
    /// Whether the readings can tell the true value of what is scored.
    has_truth: bool,
    /// The true state at each step.
    pub states: Vec<[f32; D]>,
}

impl<const D: usize> Rules<D> {
    /// Draws the truth and its readings.
    pub fn simulate(self, rng: &mut impl Rng) -> Simulated<D> {
        self.simulate_at(None, rng)
    }

    /// The same, but the truth may stand `still` and not follow the model.
    fn simulate_at(self, still: Option<[f32; D]>, rng: &mut impl Rng) -> Simulated<D> {
        let noise = &mut Independent(rng);
        let mut state = (self.start)(noise);
        let step = |time| {
            (self.advance)(time, &mut state, noise);
            state = still.unwrap_or(state);
            ((self.read)(time, &state) + self.sd * noise.normal(), state)
        };
        let (readings, states) = (0..self.steps).map(step).unzip();
        let law = Law::normal(self.sd.into());
        Simulated {
            rules: self,
            law,
            readings,
            scored: |position| position,
            has_truth: true,
            states,
        }
    }
}

impl<const D: usize> Model<D> for Simulated<D> {
    type Real = f32;

    fn steps(&self) -> usize {
        self.rules.steps
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; D] {
        (self.rules.start)(noise)
    }

    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws) {
        (self.rules.advance)(time, state, noise);
    }

    fn misses(&self, time: usize) -> impl Iterator<Item = (&Law, impl Fn(&[f32; D]) -> f32)> {
        let miss = move |state: &_| self.readings[time] - (self.rules.read)(time, state);
        [(&self.law, miss)].into_iter()
    }

    fn scored(&self, position: [f64; 2]) -> [f64; 2] {
        (self.scored)(position)
    }

    fn truth(&self, time: usize) -> Option<[f64; 2]> {
        self.has_truth.then(|| self.scored(first_two(&self.states[time])))
    }
}

/// Stochastic volatility, from daily returns in percent.
pub struct Volatility(pub Vec<f32>);

impl Model<1> for Volatility {
    type Real = f32;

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
pub fn terrain(map: Vec<Vec<f32>>) -> Rules<2> {
    fn along<T>(at: f32, items: &[T], height: impl Fn(&T) -> f32) -> f32 {
        let cell = (at as usize).min(items.len() - 2);
        let part = (at - cell as f32).clamp(0.0, 1.0);
        (1.0 - part) * height(&items[cell]) + part * height(&items[cell + 1])
    }
    Rules {
        steps: 150,
        sd: 15.0,
        start: |noise| [25.0, 40.0].map(|mean| mean + 6.0 * noise.normal()),
        advance: |_, [x, y], noise| {
            *x += 0.7 + 0.1 * noise.normal();
            *y += 0.5 + 0.1 * noise.normal();
        },
        read: Box::new(move |_, &[x, y]| along(y, &map, |row| along(x, row, |&height| height))),
    }
}

/// A target's position and speed, from its bearing alone.
pub fn bearings() -> Rules<4> {
    const PRIOR: [(f32, f32); 4] = [(5.0, 0.5), (-5.0, 0.5), (0.0, 0.02), (0.2, 0.02)];
    Rules {
        steps: 50,
        sd: 0.01,
        start: |noise| PRIOR.map(|(mean, sd)| mean + sd * noise.normal()),
        advance: |_, state, noise| {
            for axis in 0..2 {
                let push = 0.005 * noise.normal();
                state[axis] += state[2 + axis] + push / 2.0;
                state[2 + axis] += push;
            }
        },
        read: Box::new(|_, state| state[1].atan2(state[0])),
    }
}

/// Gordon, Salmond and Smith's growth model, whose reading hides the sign.
pub fn growth() -> Rules<1> {
    Rules {
        steps: 100,
        sd: 1.0,
        start: |noise| [2.0 * noise.normal()],
        advance: |time, [x], noise| {
            let drive = 8.0 * (1.2 * time as f32).cos();
            *x = *x / 2.0 + 25.0 * *x / (1.0 + *x * *x) + drive + 3.162 * noise.normal();
        },
        read: Box::new(|_, [x]| x * x / 20.0),
    }
}

/// A reading far sharper than the move.
pub fn sharp() -> Rules<1> {
    Rules {
        steps: 100,
        sd: 0.02,
        start: |noise| [2.0 * noise.normal()],
        advance: |_, [x], noise| *x = 0.9 * *x + 0.5 * noise.normal(),
        read: Box::new(|_, &[x]| x),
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

impl Beacons {
    /// Draws the readings of a robot that stands still.
    pub fn simulate(self, rng: &mut impl Rng) -> Simulated<2> {
        let rules = Rules {
            steps: 200,
            sd: 0.3,
            start: |noise| [(); 2].map(|()| 20.0 * noise.uniform() - 10.0),
            advance: |_, state, noise| state.iter_mut().for_each(|x| *x += 0.03 * noise.normal()),
            read: Box::new(move |time, &[x, y]| {
                let x = if self != Self::Ring && time % 2 == 1 { x - 10.0 } else { x };
                (x * x + y * y).sqrt()
            }),
        };
        let scored: fn([f64; 2]) -> [f64; 2] = match self {
            Self::Mirror => |[x, y]| [x, y.abs()],
            Self::Sides => |[_, y]| [f64::from(y > 0.0), 0.0],
            Self::Ring => |[x, y]| [(x * x + y * y).sqrt(), 0.0],
        };
        let has_truth = self != Self::Sides;
        Simulated { scored, has_truth, ..rules.simulate_at(Some([3.0, 6.0]), rng) }
    }
}

/// A linear model that reads one coordinate a step, in turn. If it `moves`, its coordinates are
/// axes of position, speed and acceleration, and only positions are read.
pub fn linear<const D: usize>(moves: bool) -> Rules<D> {
    let advance = |_, state: &mut [f32; D], noise: &mut dyn Draws| {
        for [position, speed, push] in state.as_chunks_mut().0 {
            *position += 0.1 * *speed;
            *speed += 0.1 * *push;
            *push = 0.99 * *push + 0.02 * noise.normal();
        }
    };
    Rules {
        steps: 600,
        sd: 0.5,
        start: |noise| [(); D].map(|()| noise.normal()),
        advance: if moves { advance } else { |_, _, _| {} },
        read: Box::new(move |time, state| state[if moves { 3 * time } else { time } % D]),
    }
}
