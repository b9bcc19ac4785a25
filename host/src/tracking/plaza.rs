//! A robot on a lawn, with odometry and ranges to radio beacons: the Plaza logs of Djugash, Hamner
//! and Roth, "Navigating with ranging radios" (2009), or a simulated log of the same shape.

use std::f32::consts::{PI, TAU};
use std::sync::LazyLock;

use rand_core::Rng;

use super::law::Law;
use super::model::{Draws, Independent, Model};

/// The radios read this much too long.
const RANGE_SCALE: f32 = 1.0695;
/// The scale of a range's error, which follows Student's law with 8 degrees of freedom.
const RANGE_SD: f32 = 0.55;

/// The mixture of three normal laws that is nearest to that law. It loses 0.0001 nats a reading.
static RANGE_LAW: LazyLock<Law> = LazyLock::new(|| {
    let parts = [(0.422, 0.807), (0.534, 1.253), (0.044, 2.243)];
    Law::mixture(&parts.map(|(weight, sd)| [weight, 0.0, sd * f64::from(RANGE_SD)]))
});

/// One row of a log.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    /// How far the odometry says that the robot went.
    pub distance: f32,
    /// How far it says that it turned.
    pub turn: f32,
    /// A range, and its beacon's position.
    pub range: Option<(f32, [f32; 2])>,
    /// Where the robot really was.
    pub truth: [f32; 2],
}

impl Row {
    /// The range, less what a state would read.
    #[inline(always)]
    fn miss<const D: usize>(&self) -> Option<impl Fn(&[f32; D]) -> f32> {
        let (range, [x, y]) = self.range?;
        Some(move |state: &[f32; D]| {
            let (dx, dy) = (state[0] - x, state[1] - y);
            range - RANGE_SCALE * (dx * dx + dy * dy).sqrt()
        })
    }
}

/// A log, and the model for it. The state is x, y and the heading; a fourth is the gyro's bias.
#[derive(Clone)]
pub struct Plaza {
    /// The log.
    pub rows: Vec<Row>,
    /// The heading at the start, or `None` if the robot could be anywhere.
    pub heading: Option<f32>,
    /// The noise in a turn of zero.
    pub turn_sd: f32,
    /// Whether each move wraps the heading to between −π and π.
    pub wraps: bool,
}

impl Plaza {
    /// A robot that could be anywhere.
    pub fn lost(rows: Vec<Row>, turn_sd: f32) -> Self {
        Self { rows, heading: None, turn_sd, wraps: false }
    }

    /// A robot that wanders among the second log's beacons, with a range at 45% of its steps.
    pub fn simulated(steps: usize, rng: &mut impl Rng) -> Self {
        const BEACONS: [[f32; 2]; 4] = [[-68.9, 18.4], [-37.6, 69.2], [-33.6, 27.0], [1.7, -5.8]];
        let noise = &mut Independent(rng);
        let mut log = Self { heading: Some(1.121), ..Self::lost(Vec::new(), 0.005) };
        let mut pose = [-10.0, 15.0, 1.121];
        for time in 0..steps {
            let turn = if time % 110 < 40 { 0.039 } else { 0.0 };
            log.rows.push(Row { distance: 0.35, turn, ..Row::default() });
            log.advance(time, &mut pose, noise);
            let squares: f32 = (0..8).map(|_| noise.normal().powi(2)).sum();
            let error = RANGE_SD * noise.normal() / (squares / 8.0).sqrt();
            let beacon @ [x, y] = BEACONS[(4.0 * noise.uniform()) as usize];
            let range = RANGE_SCALE * (pose[0] - x).hypot(pose[1] - y) + error;
            log.rows[time].range = (noise.uniform() < 0.45).then_some((range, beacon));
            log.rows[time].truth = [pose[0], pose[1]];
        }
        log
    }

    /// The heading at the start: the one that points the odometry's first 5 m where the truth went.
    pub fn true_heading(&self) -> f32 {
        let ([mut x, mut y, mut heading], mut end) = ([0.0f32; 3], self.rows[0].truth);
        for row in &self.rows[1..] {
            let (sine, cosine) = (heading + row.turn / 2.0).sin_cos();
            (x, y) = (x + row.distance * cosine, y + row.distance * sine);
            (heading, end) = (heading + row.turn, row.truth);
            if x.hypot(y) > 5.0 {
                break;
            }
        }
        let Row { truth: start, turn, .. } = self.rows[0];
        (end[1] - start[1]).atan2(end[0] - start[0]) - y.atan2(x) - turn
    }
}

impl<const D: usize> Model<D> for Plaza {
    type Real = f32;

    const ANGLES: [bool; D] = {
        let mut angles = [false; D];
        angles[2] = true;
        angles
    };

    fn steps(&self) -> usize {
        self.rows.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; D] {
        std::array::from_fn(|axis| match (axis, self.heading) {
            (0 | 1, Some(_)) => self.rows[0].truth[axis] + 0.5 * noise.normal(),
            (2, Some(heading)) => heading + 0.1 * noise.normal(),
            (0 | 1, None) => [-80.0, -20.0][axis] + 100.0 * noise.uniform(),
            (2, None) => TAU * noise.uniform(),
            _ => 0.001 * noise.normal(),
        })
    }

    #[inline(always)]
    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws) {
        let row = &self.rows[time];
        let turn_sd = self.turn_sd + 0.02 * row.turn.abs();
        let distance_sd = 0.005 + 0.02 * row.distance.abs();
        let mut turned = row.turn + turn_sd * noise.normal();
        let moved = row.distance + distance_sd * noise.normal();
        if let Some(bias) = state.get_mut(3) {
            turned += *bias;
            *bias += 1e-5 * noise.normal();
        }
        let (sine, cosine) = (state[2] + turned / 2.0).sin_cos();
        state[0] += moved * cosine;
        state[1] += moved * sine;
        state[2] += turned;
        if self.wraps && state[2].abs() > PI {
            state[2] = (state[2] + PI).rem_euclid(TAU) - PI;
        }
    }

    fn misses(&self, time: usize) -> impl Iterator<Item = (&Law, impl Fn(&[f32; D]) -> f32)> {
        self.rows[time].miss().map(|miss| (&*RANGE_LAW, miss)).into_iter()
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; D]) -> f32> {
        let miss = self.rows[time].miss()?;
        Some(move |state: &[f32; D]| {
            -4.5 * (1.0 + miss(state).powi(2) * const { 0.125 / (RANGE_SD * RANGE_SD) }).ln()
        })
    }

    /// A lost robot is scored on the second half of its log.
    fn truth(&self, time: usize) -> Option<[f64; 2]> {
        let is_scored = self.heading.is_some() || time >= self.rows.len() / 2;
        is_scored.then(|| self.rows[time].truth.map(f64::from))
    }
}
