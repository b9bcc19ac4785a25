//! A robot with odometry and a laser, on a map: the log of the Intel Research Lab (Dirk Hähnel), or
//! a simulated one. The sensor's model is a likelihood field.

use std::array::from_fn;
use std::sync::Arc;

use rand_core::Rng;

use super::law::Law;
use super::map::{Map, Pose, Scan, placer};
use super::model::{Draws, Independent, Model, wrapped};

/// One beam in so many is read.
const STRIDE: usize = 3;
/// The likelihood of a beam that ends far from any wall, over that of one that ends on it.
const STRAY: f32 = 0.05;
/// As a miss, a stray beam has a normal law this wide, in metres, which is flat near a wall.
const STRAY_SD: f64 = 3.0;
/// Beyond this many deviations from a wall, a beam is a stray.
const FIELD_REACH: f32 = 4.0;
const PRIOR_SD: Pose = [0.1, 0.1, 0.05];
/// A scan whose log-evidence is under this for each beam, before the power, raises the alarm.
const ALARM: f64 = -0.4;
/// A kidnapped robot is carried at least this far, where the log allows.
const KIDNAP: f32 = 5.0;
/// A search is scored on its last so many scans.
const SCORED: usize = 10;

/// How a beam is weighed by the distance from its end to a wall.
#[derive(Clone, Copy)]
pub struct Field {
    /// The standard deviation of that distance.
    sd: f32,
    /// A scan counts as one in so many of its beams, since their errors are not independent.
    discount: usize,
}

impl Field {
    /// For tracking.
    pub const SHARP: Self = Self { sd: 0.1, discount: 1 };
    /// For searching.
    pub const SOFT: Self = Self { sd: 0.3, discount: 10 };
}

/// A whole log, with its map and its likelihood field.
pub struct Building {
    scans: Vec<Scan>,
    map: Map,
    field: Field,
    law: Law,
    /// For the even and the odd scans: each cell's distance from a wall, and its log-likelihood.
    distances: [Vec<f32>; 2],
    logs: [Vec<f32>; 2],
}

impl Building {
    /// The log must have over 101 scans.
    pub fn new(scans: Vec<Scan>, field: Field) -> Arc<Self> {
        let map = Map::new(&scans);
        let distances = map.distances(FIELD_REACH * field.sd);
        let log = |far: &f32| ((-0.5 * (far / field.sd).powi(2)).exp() + STRAY).ln();
        let logs = distances.each_ref().map(|distances| distances.iter().map(log).collect());
        let sd = f64::from(field.sd);
        let law = Law::mixture(&[[sd, 0.0, sd], [f64::from(STRAY) * STRAY_SD, 0.0, STRAY_SD]]);
        Arc::new(Self { scans, map, field, law, distances, logs })
    }

    /// The numbers of `len` scans in a row, at a `place` in the log from 0 to 1.
    fn stretch(&self, place: f64, len: usize) -> std::ops::Range<usize> {
        let first = 1 + (place * (self.scans.len() - len - 1) as f64) as usize;
        first..first + len
    }
}

/// Some of a log's scans, and the model for them.
pub struct Visit {
    building: Arc<Building>,
    /// The number of each step's scan.
    scans: Vec<usize>,
    /// The prior's mean, or `None` if the robot could be anywhere.
    centre: Option<Pose>,
    first_scored: usize,
    has_alarm: bool,
}

impl Visit {
    /// These scans, from anywhere.
    pub fn new(building: &Arc<Building>, scans: Vec<usize>) -> Self {
        let (building, first_scored) = (Arc::clone(building), 0);
        Self { building, scans, centre: None, first_scored, has_alarm: false }
    }

    /// 100 scans from a known pose, at a `place` in the log from 0 to 1.
    pub fn tracked(building: &Arc<Building>, place: f64, rng: &mut impl Rng) -> Self {
        Self::new(building, building.stretch(place, 100).collect()).placed(rng)
    }

    /// 30 scans from anywhere.
    pub fn lost(building: &Arc<Building>, place: f64) -> Self {
        Self::new(building, building.stretch(place, 30).collect()).scored_at_the_end()
    }

    /// 10 scans from a known pose, and then 40 from elsewhere in the log.
    pub fn kidnapped(building: &Arc<Building>, place: f64, rng: &mut impl Rng) -> Self {
        let after = building.stretch(place, 40);
        let [x, y, _] = building.scans[after.start].truth;
        let is_far = |before: &std::ops::Range<usize>| {
            let [u, v, _] = building.scans[before.end - 1].truth;
            (x - u).hypot(y - v) > KIDNAP
        };
        let elsewhere = |tenths: u8| building.stretch((place + f64::from(tenths) / 10.0) % 1.0, 10);
        let before = (2..9).map(elsewhere).find(is_far).unwrap_or_else(|| elsewhere(5));
        let visit = Self::new(building, before.chain(after).collect());
        Self { has_alarm: true, ..visit.placed(rng).scored_at_the_end() }
    }

    /// With a prior that is off the first true pose by a draw from itself.
    fn placed(mut self, rng: &mut impl Rng) -> Self {
        self.centre = Some(self.scan(0).truth);
        Self { centre: Some(self.start(&mut Independent(rng))), ..self }
    }

    fn scored_at_the_end(self) -> Self {
        Self { first_scored: self.scans.len() - SCORED, ..self }
    }

    fn scan(&self, time: usize) -> &Scan {
        &self.building.scans[self.scans[time]]
    }
}

impl Model<3> for Visit {
    type Real = f32;

    const ANGLES: [bool; 3] = [false, false, true];
    const MOVES_FIRST: bool = false;

    fn steps(&self) -> usize {
        self.scans.len()
    }

    fn start(&self, noise: &mut impl Draws) -> Pose {
        match self.centre {
            Some(centre) => from_fn(|axis| centre[axis] + PRIOR_SD[axis] * noise.normal()),
            None => self.anywhere(noise),
        }
    }

    #[inline(always)]
    fn advance(&self, time: usize, pose: &mut Pose, noise: &mut impl Draws) {
        let [ahead, left, turn] = self.scan(time).odometry;
        let far = (ahead * ahead + left * left).sqrt();
        let heading = pose[2] + turn + (0.04 + 0.04 * far) * noise.normal();
        let [x, y] = placer(pose)([ahead, left].map(|x| x + (0.05 + 0.03 * far) * noise.normal()));
        *pose = [x, y, wrapped(heading.into()) as f32];
    }

    /// A beam should end on a wall. In place of the discount, it reads fewer beams.
    fn misses(&self, time: usize) -> impl Iterator<Item = (&Law, impl Fn(&Pose) -> f32)> {
        let Building { map, field, law, distances, .. } = &*self.building;
        let distances = &distances[self.scans[time] % 2];
        let ends = self.scan(time).ends(STRIDE * field.discount);
        ends.map(move |end| (law, move |pose: &Pose| -map.blend(distances, placer(pose)(end))))
    }

    fn reading(&self, time: usize) -> Option<impl Fn(&Pose) -> f32> {
        let Building { map, field, logs, .. } = &*self.building;
        let (logs, power) = (&logs[self.scans[time] % 2], 1.0 / field.discount as f32);
        let ends: Vec<_> = self.scan(time).ends(STRIDE).collect();
        Some(move |pose: &Pose| {
            let place = placer(pose);
            power * ends.iter().map(|&end| logs[map.cell(place(end))]).sum::<f32>()
        })
    }

    fn alarm(&self, time: usize) -> Option<f64> {
        let beams = || self.scan(time).ends(STRIDE).count() as f64;
        self.has_alarm.then(|| ALARM * beams() / self.building.field.discount as f64)
    }

    fn anywhere(&self, noise: &mut impl Draws) -> Pose {
        self.building.map.anywhere(noise)
    }

    fn truth(&self, time: usize) -> Option<[f64; 2]> {
        let [x, y, _] = self.scan(time).truth;
        (time >= self.first_scored).then_some([x.into(), y.into()])
    }
}
