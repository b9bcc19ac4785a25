//! An extended Kalman filter for a robot's log.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use super::Track;
use super::plaza::{Plaza, RANGE_SCALE, RANGE_SD, Row};
use crate::kalman::Kalman;

/// The filter's track. It has the mean and variance of each of the model's laws. The gyro's bias is
/// zero unless it `drifts`.
pub fn track(log: &Plaza, drifts: bool) -> Track {
    let ([x, y], bias) = (log.rows[0].truth.map(f64::from), f64::from(drifts));
    let (mean, variances) = match log.heading {
        Some(heading) => ([x, y, heading.into(), 0.0], [0.25, 0.25, 0.01, 1e-6 * bias]),
        None => ([-30.0, 30.0, PI, 0.0], [1e4 / 12.0, 1e4 / 12.0, TAU * TAU / 12.0, 1e-6 * bias]),
    };
    let mut belief = Kalman::new(mean, from_fn(|i| from_fn(|j| variances[i] * f64::from(i == j))));
    let step = |row: &Row| {
        let [x, y, heading, offset] = belief.mean;
        let (moved, turned) = (f64::from(row.distance), f64::from(row.turn) + offset);
        let (sine, cosine) = (heading + turned / 2.0).sin_cos();
        let (dx, dy) = (moved * cosine, moved * sine);
        let [turn_sd, distance_sd] = log.deviations(row).map(f64::from);
        let slopes = [
            [1.0, 0.0, -dy, -dy / 2.0],
            [0.0, 1.0, dx, dx / 2.0],
            [0.0, 0.0, 1.0, 1.0],
            [0.0, 0.0, 0.0, 1.0],
        ];
        // What each of the three draws does to the state.
        let draws = [
            [-dy / 2.0, dx / 2.0, 1.0, 0.0].map(|slope| slope * turn_sd),
            [cosine, sine, 0.0, 0.0].map(|slope| slope * distance_sd),
            [0.0, 0.0, 0.0, 1e-5 * bias],
        ];
        belief.predict(&slopes, &from_fn(|i| from_fn(|j| draws.iter().map(|d| d[i] * d[j]).sum())));
        let (x, y) = (x + dx, y + dy);
        belief.mean = [x, y, heading + turned, offset];

        if let Some((range, beacon)) = row.range {
            let [u, v] = beacon.map(f64::from);
            let slope = f64::from(RANGE_SCALE) / (x - u).hypot(y - v).max(1e-9);
            let (a, b) = (slope * (x - u), slope * (y - v));
            // Near the mean, the range is a (x - u) + b (y - v).
            let variance = f64::from(RANGE_SD).powi(2) * 8.0 / 6.0;
            belief.update(&[a, b, 0.0, 0.0], f64::from(range) + a * u + b * v, variance);
        }
        [belief.mean[0] as f32, belief.mean[1] as f32]
    };
    log.rows.iter().map(step).collect()
}
