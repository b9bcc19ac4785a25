//! A simulated floor of offices, and the log of a robot that tours it with a laser.

use std::array::from_fn;

use rand_core::Rng;

use super::map::{Pose, Scan, bearing, seen_from};
use super::model::{Draws, Independent, wrapped};

/// The walls, as lines from corner to corner, in metres.
pub const WALLS: [&[[f32; 2]]; 12] = [
    &[[0.0, 0.0], [24.0, 0.0], [24.0, 10.0], [19.0, 14.0], [0.0, 14.0], [0.0, 0.0]],
    &[[0.0, 6.0], [2.0, 6.0]],
    &[[3.5, 6.0], [9.0, 6.0]],
    &[[10.5, 6.0], [16.0, 6.0], [16.0, 3.0]],
    &[[16.0, 1.5], [16.0, 0.0]],
    &[[6.0, 0.0], [6.0, 2.0]],
    &[[6.0, 3.5], [6.0, 6.0]],
    &[[0.0, 8.5], [4.0, 8.5]],
    &[[5.5, 8.5], [13.0, 8.5]],
    &[[8.5, 8.5], [8.5, 11.0]],
    &[[14.5, 8.5], [17.0, 8.5], [17.0, 14.0]],
    &[[19.5, 4.0], [21.0, 4.0], [21.0, 6.0], [19.5, 6.0], [19.5, 4.0]],
];

/// The robot heads for each of these in turn.
const TOUR: [[f32; 2]; 19] = [
    [2.8, 7.2],
    [2.8, 2.8],
    [8.0, 2.8],
    [13.0, 4.0],
    [14.5, 2.2],
    [18.0, 2.2],
    [22.5, 2.2],
    [22.5, 8.5],
    [19.0, 10.5],
    [18.0, 7.2],
    [13.8, 7.2],
    [13.8, 10.5],
    [10.5, 12.5],
    [6.5, 12.5],
    [2.0, 11.5],
    [4.8, 10.0],
    [4.8, 7.2],
    [9.8, 7.2],
    [9.8, 4.5],
];

/// The most that the robot goes and turns between scans.
const STRIDE: f32 = 0.5;
const TURN: f32 = 0.5;
/// The noise of the odometry, which the model overstates a little, and of a range.
const ODOMETRY_SD: Pose = [0.05, 0.05, 0.04];
const RANGE_SD: f32 = 0.02;
/// The share of beams that something in the way cuts short.
const CUT_SHORT: f32 = 0.02;

/// The log of one tour.
pub fn tour(rng: &mut impl Rng) -> Vec<Scan> {
    let noise = &mut Independent(rng);
    let mut pose = [1.0, 7.2, 0.0];
    let mut scans = vec![scan(pose, pose, noise)];
    for [x, y] in TOUR {
        loop {
            let [ahead, left, _] = seen_from(pose, [x, y, 0.0]);
            let (far, off) = (ahead.hypot(left), left.atan2(ahead));
            if far < STRIDE / 2.0 {
                break;
            }
            let heading = wrapped((pose[2] + off.clamp(-TURN, TURN)).into()) as f32;
            let moved = if off.abs() > TURN { 0.0 } else { far.min(STRIDE) };
            let next = [pose[0] + moved * heading.cos(), pose[1] + moved * heading.sin(), heading];
            scans.push(scan(pose, next, noise));
            pose = next;
        }
    }
    scans
}

fn scan(last: Pose, truth: Pose, noise: &mut impl Draws) -> Scan {
    let moved = seen_from(last, truth);
    let odometry = from_fn(|axis| moved[axis] + ODOMETRY_SD[axis] * noise.normal());
    let ranges = from_fn(|beam| {
        let range = cast([truth[0], truth[1], truth[2] + bearing(beam)]);
        let part = if noise.uniform() < CUT_SHORT { noise.uniform() } else { 1.0 };
        part * range + RANGE_SD * noise.normal()
    });
    Scan { truth, odometry, ranges }
}

/// How far it is straight ahead to a wall.
fn cast(ray: Pose) -> f32 {
    let (sine, cosine) = ray[2].sin_cos();
    let crossing = |ends: &[[f32; 2]]| {
        let [[a, a_left], [b, b_left]] = [ends[0], ends[1]].map(|[x, y]| {
            let (u, v) = (x - ray[0], y - ray[1]);
            [cosine * u + sine * v, cosine * v - sine * u]
        });
        ((a_left < 0.0) != (b_left < 0.0)).then(|| a + (b - a) * a_left / (a_left - b_left))
    };
    let crossings = WALLS.iter().flat_map(|line| line.windows(2)).filter_map(crossing);
    crossings.filter(|&far| far > 0.0).fold(f32::INFINITY, f32::min)
}
