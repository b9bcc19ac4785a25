//! A car with an inertial unit and a GPS: a drive of the KITTI logs (Geiger, Lenz, Stiller and
//! Urtasun, 2013), or a simulated one.
//!
//! The state is five triples: the position, the velocity, the roll, pitch and yaw, the biases of the
//! accelerometers, and those of the gyros.

use std::array::from_fn;
use std::path::Path;

use anyhow::{Result, ensure};
use rand_core::Rng;

use super::law::Law;
use super::model::{Draws, Independent, Model, Normals};
use super::tagged;

/// The number of coordinates.
pub const COORDINATES: usize = 15;
/// The standard deviation of a good fix along each axis, in metres.
pub const FIX_SD: f64 = 0.1;
/// The same, of a wild one.
pub const JUMP_SD: f64 = 10.0;

const GRAVITY: f64 = 9.81;
/// The GPS has a fix for every so many steps. Only every second one is read.
const STEPS_TO_A_FIX: usize = 10;
/// A real log is scored from this step on, when the first fixes have settled the attitude.
const SETTLED: usize = 300;
const PRIOR_SD: [[f64; 3]; 5] =
    [[0.5; 3], [1.0, 1.0, 0.3], [0.03, 0.03, 0.1], [0.05; 3], [2e-4; 3]];
/// The noise in a second of the accelerometers and of the gyros, and the drift of their biases.
const NOISE: [f64; 4] = [0.1, 0.003, 1e-3, 3e-6];
/// The noise is so many times larger where the unit dropped out.
const IN_A_GAP: f64 = 10.0;

type State = [f64; COORDINATES];

/// What the inertial unit summed over one step, along the car's own axes.
#[derive(Clone, Copy)]
struct Step {
    seconds: f64,
    turn: [f64; 3],
    push: [f64; 3],
    is_gap: bool,
    fix: Option<[f64; 3]>,
    truth: Option<[f64; 2]>,
}

/// A drive, and the model for it.
#[derive(Clone)]
pub struct Drive {
    steps: Vec<Step>,
    /// The prior's mean.
    centre: State,
    law: Law,
}

impl Drive {
    /// A log in the form that `host/data/README.md` describes. The fixes that are not read are its
    /// truth.
    pub fn read(path: &Path) -> Result<Self> {
        let take = |(steps, fixes): &mut (Vec<_>, Vec<_>), tag: &str, numbers: &[f64]| {
            match tag {
                "step" => {
                    let [seconds, a, b, c, u, v, w, gap] = tagged::exactly(numbers)?;
                    ensure!(seconds >= 0.0, "a step cannot take {seconds} seconds");
                    let (turn, push) = ([a, b, c], [u, v, w]);
                    let is_gap = tagged::index(gap, 2, "mark of a gap")? == 1;
                    steps.push(Step { seconds, turn, push, is_gap, fix: None, truth: None });
                }
                "fix" => fixes.push(tagged::exactly(numbers)?),
                _ => return Err(tagged::unknown(tag, "step or fix")),
            }
            Ok(())
        };
        tagged::read(path, take, |(steps, fixes)| Self::joined(steps, &fixes))
    }

    fn joined(mut steps: Vec<Step>, fixes: &[[f64; 3]]) -> Result<Self> {
        let (len, least) = (steps.len(), SETTLED + STEPS_TO_A_FIX);
        ensure!(len >= least, "there are {len} steps, and {least} are needed");
        let (count, needed) = (fixes.len(), len / STEPS_TO_A_FIX + 1);
        ensure!(count == needed, "there are {count} fixes, but {len} steps need {needed}");
        for (number, &fix) in fixes.iter().enumerate().skip(1) {
            let time = number * STEPS_TO_A_FIX - 1;
            steps[time].fix = (number % 2 == 0).then_some(fix);
            steps[time].truth = (number % 2 == 1 && time >= SETTLED).then_some([fix[0], fix[1]]);
        }
        let velocity: [f64; 3] = from_fn(|axis| fixes[1][axis] - fixes[0][axis]);
        let attitude = [0.0, 0.0, velocity[1].atan2(velocity[0])];
        let centre = flat([fixes[0], velocity, attitude, [0.0; 3], [0.0; 3]]);
        Ok(Self { steps, centre, law: Law::normal(FIX_SD) })
    }

    /// A car that weaves through a town at about 8 m/s, with ten steps to a second.
    pub fn simulated(len: usize, rng: &mut impl Rng) -> Self {
        let (noise, seconds) = (&mut Independent(rng), 1.0 / STEPS_TO_A_FIX as f64);
        let centre = flat([[0.0; 3], [8.0, 0.0, 0.0], [0.0; 3], [0.0; 3], [0.0; 3]]);
        let [.., push_bias, turn_bias] = PRIOR_SD.map(|triple| triple.map(|sd| noise.error(sd)));
        let mut truth = centre;
        let step = |time: usize| {
            let clock = time as f64 * seconds;
            let yaw = seconds * (0.05 + 0.25 * (clock / 4.0).sin().powi(3));
            let speed = truth[3].hypot(truth[4]);
            let faster = seconds * 0.6 * (clock / 5.0).cos() - speed * yaw * yaw / 2.0;
            let (turn, push) = ([0.0, 0.0, yaw], [faster, speed * yaw, seconds * GRAVITY]);
            let exact = Step { seconds, turn, push, is_gap: false, fix: None, truth: None };
            exact.advance(&mut truth, &mut Normals(|| 0.0));
            let mut sensed = |exact: [f64; 3], bias: [f64; 3], sd: f64| {
                from_fn(|axis| {
                    exact[axis] + bias[axis] * seconds + noise.error(sd * seconds.sqrt())
                })
            };
            let (push, turn) =
                (sensed(push, push_bias, NOISE[0]), sensed(turn, turn_bias, NOISE[1]));
            let is_read = (time + 1).is_multiple_of(2 * STEPS_TO_A_FIX);
            let fix = is_read.then(|| from_fn(|axis| truth[axis] + noise.error(FIX_SD)));
            Step { turn, push, fix, truth: Some([truth[0], truth[1]]), ..exact }
        };
        Self { steps: (0..len).map(step).collect(), centre, law: Law::normal(FIX_SD) }
    }

    /// The same, with a prior that is off the truth by a draw from itself.
    pub fn misplaced(self, rng: &mut impl Rng) -> Self {
        Self { centre: self.start(&mut Independent(rng)), ..self }
    }

    /// The same, but this share of the fixes' numbers is wild, and the model knows the share.
    pub fn with_jumps(mut self, share: f64, rng: &mut impl Rng) -> Self {
        let noise = &mut Independent(rng);
        for number in self.steps.iter_mut().filter_map(|step| step.fix.as_mut()).flatten() {
            if f64::from(noise.uniform()) < share {
                *number += noise.error(JUMP_SD);
            }
        }
        Self { law: Law::mixture(&[[1.0 - share, 0.0, FIX_SD], [share, 0.0, JUMP_SD]]), ..self }
    }

    /// The fix that a step reads: east, north and up.
    pub fn fix(&self, time: usize) -> Option<[f64; 3]> {
        self.steps[time].fix
    }
}

fn flat(triples: [[f64; 3]; 5]) -> State {
    from_fn(|axis| triples[axis / 3][axis % 3])
}

/// Turns two components of a vector by an angle with this sine and cosine.
#[inline(always)]
fn turned([a, b]: [f64; 2], (sine, cosine): (f64, f64)) -> [f64; 2] {
    [cosine * a - sine * b, sine * a + cosine * b]
}

impl Step {
    /// Strapdown navigation over a flat Earth.
    #[inline(always)]
    fn advance(&self, state: &mut State, noise: &mut impl Draws) {
        let [position, velocity, attitude, push_bias, turn_bias] = state.as_chunks_mut::<3>().0
        else {
            unreachable!("the state is five triples")
        };
        let root = self.seconds.sqrt();
        let rough = if self.is_gap { IN_A_GAP * root } else { root };
        let mut unbiased = |sensed: [f64; 3], bias: &[f64; 3], sd: f64| -> [f64; 3] {
            from_fn(|axis| sensed[axis] - bias[axis] * self.seconds + noise.error(sd * rough))
        };
        let [ahead, left, up] = unbiased(self.push, push_bias, NOISE[0]);
        let turn = unbiased(self.turn, turn_bias, NOISE[1]);

        let [roll, pitch, yaw] = attitude.map(f64::sin_cos);
        let [left, up] = turned([left, up], roll);
        let [up, ahead] = turned([up, ahead], pitch);
        let [east, north] = turned([ahead, left], yaw);
        for (axis, faster) in [east, north, up - GRAVITY * self.seconds].into_iter().enumerate() {
            position[axis] += (velocity[axis] + faster / 2.0) * self.seconds;
            velocity[axis] += faster;
        }

        let [pitched, level] = turned([turn[1], turn[2]], roll);
        let yawed = level / pitch.1;
        *attitude =
            [attitude[0] + turn[0] + yawed * pitch.0, attitude[1] + pitched, attitude[2] + yawed];
        push_bias.iter_mut().for_each(|bias| *bias += noise.error(NOISE[2] * root));
        turn_bias.iter_mut().for_each(|bias| *bias += noise.error(NOISE[3] * root));
    }
}

impl Model<COORDINATES> for Drive {
    type Real = f64;

    const ANGLES: [bool; COORDINATES] = {
        let mut angles = [false; COORDINATES];
        angles[8] = true;
        angles
    };

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn start(&self, noise: &mut impl Draws) -> State {
        from_fn(|axis| self.centre[axis] + noise.error(PRIOR_SD.as_flattened()[axis]))
    }

    #[inline(always)]
    fn advance(&self, time: usize, state: &mut State, noise: &mut impl Draws) {
        self.steps[time].advance(state, noise);
    }

    fn misses(&self, time: usize) -> impl Iterator<Item = (&Law, impl Fn(&State) -> f64)> {
        let numbers = self.fix(time).into_iter().flatten().enumerate();
        numbers.map(|(axis, fix)| (&self.law, move |state: &State| fix - state[axis]))
    }

    fn truth(&self, time: usize) -> Option<[f64; 2]> {
        self.steps[time].truth
    }
}
