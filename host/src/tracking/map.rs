//! A laser's scans, and the grid of walls and floor that they make.

use std::f32::consts::{PI, TAU};
use std::path::Path;

use anyhow::{Result, ensure};

use super::model::{Draws, wrapped};
use super::tagged;

/// The x, y and heading of a robot.
pub type Pose = [f32; 3];

/// A scan has a range for each degree, from the robot's right to its left.
pub const BEAMS: usize = 180;
/// The side of a cell, in metres.
pub const CELL: f32 = 0.05;
/// Ranges this long are left out.
const REACH: f32 = 15.0;
/// A beam shows that the floor is clear up to this far from its end.
const CLEARANCE: f32 = 0.1;
/// A cell is a wall if fewer beams than this pass through it for each that ends in it.
const PASSES_TO_A_HIT: u32 = 3;
/// The furthest that a log's poses may be from its first along an axis, which bounds the grid.
const EXTENT: f32 = 100.0;
/// The fewest scans that the cases can be cut from.
const LEAST_SCANS: usize = 102;

/// One scan.
pub struct Scan {
    /// Where the robot really was.
    pub truth: Pose,
    /// The move since the last scan by the odometry, along the robot's axes at that scan.
    pub odometry: Pose,
    /// The ranges in metres, with zero for no echo.
    pub ranges: [f32; BEAMS],
}

/// The direction of a beam from straight ahead.
pub fn bearing(beam: usize) -> f32 {
    (beam as f32 - 90.0).to_radians()
}

/// A pose as it is seen from another.
pub fn seen_from([x, y, heading]: Pose, pose: Pose) -> Pose {
    let ((sine, cosine), u, v) = (heading.sin_cos(), pose[0] - x, pose[1] - y);
    [cosine * u + sine * v, cosine * v - sine * u, wrapped((pose[2] - heading).into()) as f32]
}

/// Puts points that are seen from a pose on the map.
#[inline(always)]
pub fn placer(&[x, y, heading]: &Pose) -> impl Fn([f32; 2]) -> [f32; 2] + use<> {
    let (sine, cosine) = heading.sin_cos();
    move |[u, v]| [x + cosine * u - sine * v, y + sine * u + cosine * v]
}

impl Scan {
    /// Where one beam in every `stride` ends, as the robot sees it.
    pub fn ends(&self, stride: usize) -> impl Iterator<Item = [f32; 2]> {
        let beams = (stride / 2..BEAMS).step_by(stride).map(|beam| (beam, self.ranges[beam]));
        beams.filter(|&(_, range)| 0.0 < range && range < REACH).map(|(beam, range)| {
            let (sine, cosine) = bearing(beam).sin_cos();
            [range * cosine, range * sine]
        })
    }
}

/// A log in the form that `host/data/README.md` describes.
pub fn read(path: &Path) -> Result<Vec<Scan>> {
    let take = |(scans, last): &mut (Vec<Scan>, Option<Pose>), tag: &str, numbers: &[f64]| {
        if !tag.is_empty() {
            return Err(tagged::unknown(tag, "a number"));
        }
        let [x, y, heading, u, v, turn, ranges @ ..] =
            tagged::exactly::<{ 6 + BEAMS }>(numbers)?.map(|number| number as f32);
        let first = scans.first().map_or([x, y, heading], |scan| scan.truth);
        let is_close = (x - first[0]).abs() < EXTENT && (y - first[1]).abs() < EXTENT;
        ensure!(is_close, "({x}, {y}) is over {EXTENT} m from the first pose");
        ensure!(
            x.abs().max(y.abs()) < 1e4,
            "({x}, {y}) is over 10 km from zero: subtract an origin"
        );
        ensure!(ranges.iter().all(|&range| range >= 0.0), "a range is negative");
        let odometry = seen_from(last.replace([u, v, turn]).unwrap_or([u, v, turn]), [u, v, turn]);
        scans.push(Scan { truth: [x, y, heading], odometry, ranges: ranges.map(|cm| cm / 100.0) });
        Ok(())
    };
    tagged::read(path, take, |(scans, _)| {
        let len = scans.len();
        ensure!(len >= LEAST_SCANS, "there are {len} scans, and {LEAST_SCANS} are needed");
        let has_floor = scans.iter().flat_map(|scan| scan.ends(1)).any(|[u, v]| u.hypot(v) > 1.0);
        ensure!(has_floor, "no range is from 1 to {REACH} m: they must be in centimetres");
        Ok(scans)
    })
}

/// A grid that covers all that the scans reach.
pub struct Map {
    corner: [f32; 2],
    size: [usize; 2],
    /// The cells that are walls: by the odd scans, and by the even ones. So no scan need be matched
    /// to a map that it helped to make.
    walls: [Vec<usize>; 2],
    floor: Vec<usize>,
}

impl Map {
    /// The map that the scans make from their true poses.
    pub fn new(scans: &[Scan]) -> Self {
        let along = |axis: usize| scans.iter().map(move |scan| scan.truth[axis]);
        let corner = [0, 1].map(|axis| along(axis).fold(f32::MAX, f32::min) - REACH - 1.0);
        let far = [0, 1].map(|axis| along(axis).fold(f32::MIN, f32::max) + REACH + 1.0);
        let size = [0, 1].map(|axis| ((far[axis] - corner[axis]) / CELL) as usize);
        let mut map = Self { corner, size, walls: Default::default(), floor: Vec::new() };

        // For each cell and each half of the scans: the beams that end there, and those that pass.
        let mut counts = vec![[[0u32; 2]; 2]; size[0] * size[1]];
        for (number, scan) in scans.iter().enumerate() {
            let (place, half) = (placer(&scan.truth), 1 - number % 2);
            for [u, v] in scan.ends(1) {
                counts[map.cell(place([u, v]))][half][0] += 1;
                let range = u.hypot(v);
                for step in 0..((range - CLEARANCE) / CELL) as usize {
                    let part = step as f32 * CELL / range;
                    counts[map.cell(place([part * u, part * v]))][half][1] += 1;
                }
            }
        }
        let is_wall = |[hits, passes]: [u32; 2]| passes < PASSES_TO_A_HIT * hits;
        for (cell, [odd, even]) in counts.into_iter().enumerate() {
            map.walls[0].extend(is_wall(odd).then_some(cell));
            map.walls[1].extend(is_wall(even).then_some(cell));
            let both = [odd[0] + even[0], odd[1] + even[1]];
            map.floor.extend((both[1] >= 2 && !is_wall(both)).then_some(cell));
        }
        map
    }

    /// The cell that a point is in, or the nearest at the edge.
    #[inline(always)]
    pub fn cell(&self, point: [f32; 2]) -> usize {
        let along = |axis: usize| {
            (((point[axis] - self.corner[axis]) * (1.0 / CELL)) as u32 as usize)
                .min(self.size[axis] - 1)
        };
        along(1) * self.size[0] + along(0)
    }

    /// A value at a point, from those at the middles of the four cells around it.
    pub fn blend(&self, values: &[f32], point: [f32; 2]) -> f32 {
        let [(column, right), (row, up)] = [0, 1].map(|axis| {
            let at = (point[axis] - self.corner[axis]) / CELL - 0.5;
            let cell = (at as usize).min(self.size[axis] - 2);
            (cell, (at - cell as f32).clamp(0.0, 1.0))
        });
        let across = |cell: usize| values[cell] + right * (values[cell + 1] - values[cell]);
        let below = row * self.size[0] + column;
        (1.0 - up) * across(below) + up * across(below + self.size[0])
    }

    /// For each half of the map, each cell's distance from a wall, up to `most`.
    pub fn distances(&self, most: f32) -> [Vec<f32>; 2] {
        let ([width, height], reach) = (self.size, (most / CELL) as usize);
        let around = |at: usize, len: usize| at.saturating_sub(reach)..(at + reach + 1).min(len);
        self.walls.each_ref().map(|walls| {
            let mut squares = vec![(most / CELL).powi(2); width * height];
            for (x, y) in walls.iter().map(|cell| (cell % width, cell / width)) {
                let columns = around(x, width);
                let across: Vec<_> = columns.clone().map(|u| u.abs_diff(x).pow(2) as f32).collect();
                for row in around(y, height) {
                    let up = row.abs_diff(y).pow(2) as f32;
                    let cells = squares[row * width..][columns.clone()].iter_mut();
                    cells
                        .zip(&across)
                        .for_each(|(square, across)| *square = square.min(across + up));
                }
            }
            squares.into_iter().map(|square| CELL * square.sqrt()).collect()
        })
    }

    /// A pose anywhere on the floor.
    pub fn anywhere(&self, noise: &mut impl Draws) -> Pose {
        let pick = (noise.uniform() * self.floor.len() as f32) as usize;
        let cell = self.floor.get(pick).or(self.floor.last()).copied().unwrap_or_default();
        let heading = TAU * noise.uniform() - PI;
        let x = self.corner[0] + CELL * ((cell % self.size[0]) as f32 + noise.uniform());
        let y = self.corner[1] + CELL * ((cell / self.size[0]) as f32 + noise.uniform());
        [x, y, heading]
    }
}
