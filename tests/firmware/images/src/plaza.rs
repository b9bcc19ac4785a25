//! The benchmarks' robot: the model of the Plaza logs, on a simulated log of the second one's shape.
//!
//! The state is x, y and the heading. With nine coordinates there are also the gyro's bias, the
//! error of the odometry's scale, and an offset for each beacon's ranges.

use core::f32::consts::{PI, TAU};

use rand_core::{Rng, SeedableRng};
use resir::normal_quantile;

const BEACONS: [[f32; 2]; 4] = [[-68.9, 18.4], [-37.6, 69.2], [-33.6, 27.0], [1.7, -5.8]];
const START: [f32; 3] = [-10.0, 15.0, 1.121];

/// One row of the log.
#[derive(Clone, Copy, Default)]
pub struct Row {
    distance: f32,
    turn: f32,
    /// A range, and its beacon's number.
    pub range: Option<(f32, usize)>,
}

/// A quick sine and cosine in `f32` alone, good to 10^-4. A slow pair would flatter every filter.
#[inline(always)]
fn sin_cos(angle: f32) -> (f32, f32) {
    const WHOLE: f32 = 12_582_912.0;
    let turns = angle * (1.0 / TAU);
    let half = (turns - ((turns + WHOLE) - WHOLE)) * PI;
    let square = half * half;
    let sine =
        half * (1.0 + square * (-0.166_656_8 + square * (0.008_312_4 - square * 0.000_184_9)));
    let cosine = 1.0 + square * (-0.499_935_6 + square * (0.041_507_1 - square * 0.001_275_8));
    ((sine + sine) * cosine, (cosine - sine) * (cosine + sine))
}

/// Which coordinates are angles.
pub const fn angles<const D: usize>() -> [bool; D] {
    let mut angles = [false; D];
    angles[2] = true;
    angles
}

pub fn start<const D: usize>(mut z: impl FnMut() -> f32) -> [f32; D] {
    const SD: [f32; 9] = [0.5, 0.5, 0.1, 0.001, 0.01, 0.2, 0.2, 0.2, 0.2];
    core::array::from_fn(|axis| START.get(axis).unwrap_or(&0.0) + SD[axis] * z())
}

impl Row {
    #[inline(always)]
    pub fn advance<const D: usize>(&self, state: &mut [f32; D], mut z: impl FnMut() -> f32) {
        let mut turned = self.turn + (0.005 + 0.02 * self.turn.abs()) * z();
        let mut moved = self.distance + (0.005 + 0.02 * self.distance.abs()) * z();
        if let Some([bias, scale]) = state.get_mut(3..5) {
            (turned, moved) = (turned + *bias, moved + moved * *scale);
            *bias += 1e-5 * z();
        }
        let (sine, cosine) = sin_cos(state[2] + turned / 2.0);
        state[0] += moved * cosine;
        state[1] += moved * sine;
        state[2] += turned;
    }

    #[inline(always)]
    pub fn miss<const D: usize>(&self, state: &[f32; D]) -> f32 {
        let (range, beacon) = self.range.unwrap_or_default();
        let mut miss = range - range_to(beacon, state);
        if let Some(offset) = state.get(5 + beacon % 4) {
            miss -= offset;
        }
        miss
    }

    #[inline(always)]
    pub fn log_likelihood<const D: usize>(&self, state: &[f32; D]) -> f32 {
        let miss = self.miss(state);
        -4.5 * libm::logf(1.0 + miss * miss * (0.125 / (0.55 * 0.55)))
    }
}

#[inline(always)]
fn range_to<const D: usize>(beacon: usize, state: &[f32; D]) -> f32 {
    let [x, y] = BEACONS[beacon % 4];
    let (dx, dy) = (state[0] - x, state[1] - y);
    1.0695 * libm::sqrtf(dx * dx + dy * dy)
}

/// An endless log, with a range at 45% of its steps.
pub fn rows() -> impl Iterator<Item = Row> {
    journey().map(|(row, _)| row)
}

/// Each of the [`rows`], with the true state after it.
pub fn journey() -> impl Iterator<Item = (Row, [f32; 3])> {
    let (mut rng, mut truth) = (rand_xorshift::XorShiftRng::seed_from_u64(0), START);
    (0..).map(move |time| {
        let row =
            Row { distance: 0.35, turn: if time % 110 < 40 { 0.039 } else { 0.0 }, range: None };
        row.advance(&mut truth, || normal_quantile(rng.next_u32()));
        let beacon = rng.next_u32() as usize % 4;
        let range = range_to(beacon, &truth) + 0.63 * normal_quantile(rng.next_u32());
        (Row { range: (rng.next_u32() % 100 < 45).then_some((range, beacon)), ..row }, truth)
    })
}
