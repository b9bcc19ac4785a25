//! A car among tall buildings, with odometry and pseudoranges that are often echoes: the smartLoc
//! log of Potsdamer Platz (Reisdorf, Pfeifer, Breßler, Bauer, Weissig, Lange, Wanielik and Protzel).
//!
//! The state is east, north, up, the heading, the receiver's clock and its drift, the offset of
//! GLONASS from GPS, and the gyro's bias. Times are in metres of light.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rand_core::Rng;

use super::law::{Law, MAX_PARTS};
use super::model::{Draws, Independent, Model};
use super::tagged;

type State = [f64; 8];

const HEADING: usize = 3;
const PRIOR_SD: State = [20.0, 20.0, 10.0, 0.1, 30.0, 1.0, 3.0, 0.003];
/// The log is scored from this step on, and at every so many.
const SETTLED: usize = 100;
const SCORED_EVERY: usize = 5;
/// A log whose ranges stop this many steps before its odometry has been cut short.
const LONGEST_TAIL: usize = 50;

#[derive(Clone)]
struct Range {
    metres: f64,
    satellite: [f64; 3],
    is_glonass: bool,
    /// Which law its error has, by the strength of the signal.
    band: usize,
}

#[derive(Clone)]
struct Step {
    seconds: f64,
    speed: f64,
    turn_rate: f64,
    truth: [f64; 2],
    ranges: Vec<Range>,
}

/// A log, and the model for it.
#[derive(Clone)]
pub struct City {
    steps: Vec<Step>,
    laws: Vec<Law>,
    /// The prior's mean.
    centre: State,
    knows_heading: bool,
}

/// The lines of a log so far.
#[derive(Default)]
struct Lines {
    start: Option<[f64; 4]>,
    laws: Vec<Law>,
    steps: Vec<Step>,
}

impl Lines {
    fn take(&mut self, tag: &str, numbers: &[f64]) -> Result<()> {
        match tag {
            // It places the local frame on the Earth, which the model has no need of.
            "origin" => _ = tagged::exactly::<12>(numbers)?,
            "start" => {
                ensure!(self.start.is_none(), "there is a start already");
                self.start = Some(tagged::exactly(numbers)?);
            }
            "law" => self.laws.push(law(numbers)?),
            "step" => {
                let [seconds, speed, turn_rate, east, north, _] = tagged::exactly(numbers)?;
                ensure!(seconds >= 0.0, "a step cannot take {seconds} seconds");
                let truth = [east, north];
                self.steps.push(Step { seconds, speed, turn_rate, truth, ranges: Vec::new() });
            }
            "range" => {
                let [step, metres, east, north, up, system, band, _] = tagged::exactly(numbers)?;
                let step = tagged::index(step, self.steps.len(), "step")?;
                self.steps[step].ranges.push(Range {
                    metres,
                    satellite: [east, north, up],
                    is_glonass: tagged::index(system, 2, "mark of GLONASS")? == 1,
                    band: tagged::index(band, self.laws.len(), "law")?,
                });
            }
            _ => return Err(tagged::unknown(tag, "origin, start, law, step or range")),
        }
        Ok(())
    }

    fn finish(self) -> Result<City> {
        let Self { start, laws, steps } = self;
        let [heading, clock, drift, offset] = start.context("no line has the start")?;
        let (len, least) = (steps.len(), SETTLED + 1);
        ensure!(len >= least, "there are {len} steps, and {least} are needed");
        let tail = steps.iter().rev().take_while(|step| step.ranges.is_empty()).count();
        ensure!(tail < LONGEST_TAIL, "the last {tail} steps have no range: is the file cut short?");
        let centre = [0.0, 0.0, 0.0, heading, clock, drift, offset, 0.0];
        Ok(City { steps, laws, centre, knows_heading: true })
    }
}

fn law(numbers: &[f64]) -> Result<Law> {
    let (parts, rest) = numbers.as_chunks::<3>();
    ensure!(
        rest.is_empty() && parts.len() <= MAX_PARTS,
        "a law has up to {MAX_PARTS} parts of three numbers, but there are {}",
        numbers.len()
    );
    let total: f64 = parts.iter().map(|[weight, ..]| weight).sum();
    let is_sound = parts.iter().all(|&[weight, _, sd]| weight >= 0.0 && sd > 0.0);
    ensure!(is_sound, "a law cannot have a negative weight, or a deviation that is not positive");
    ensure!((total - 1.0).abs() < 0.01, "a law's weights sum to {total}, not 1");
    Ok(Law::mixture(parts))
}

impl City {
    /// A log in the form that `host/data/README.md` describes.
    pub fn read(path: &Path) -> Result<Self> {
        tagged::read(path, Lines::take, Lines::finish)
    }

    /// The same, with a prior that is off the truth by a draw from itself.
    pub fn misplaced(mut self, knows_heading: bool, rng: &mut impl Rng) -> Self {
        self.knows_heading = knows_heading;
        Self { centre: self.start(&mut Independent(rng)), ..self }
    }
}

impl Model<8> for City {
    type Real = f64;

    const ANGLES: [bool; 8] = [false, false, false, true, false, false, false, false];

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn start(&self, noise: &mut impl Draws) -> State {
        from_fn(|axis| match axis == HEADING && !self.knows_heading {
            true => self.centre[axis] + TAU * f64::from(noise.uniform()),
            false => self.centre[axis] + noise.error(PRIOR_SD[axis]),
        })
    }

    fn advance(&self, time: usize, state: &mut State, noise: &mut impl Draws) {
        let [east, north, up, heading, clock, drift, offset, bias] = state;
        let Step { seconds, speed, turn_rate, .. } = self.steps[time];
        let root = seconds.sqrt();
        let mut walk = |sd: f64| noise.error(sd * root);
        let turned = (turn_rate - *bias) * seconds + walk(0.006);
        let (ahead, left) = (speed * seconds + walk(0.4), walk(0.2));
        let (sine, cosine) = (*heading + turned / 2.0).sin_cos();
        *east += ahead * cosine - left * sine;
        *north += ahead * sine + left * cosine;
        *up += walk(0.1);
        *heading += turned;
        *clock += *drift * seconds + walk(0.1);
        *drift += walk(0.02);
        *offset += walk(0.02);
        *bias += walk(2e-5);
    }

    fn misses(&self, time: usize) -> impl Iterator<Item = (&Law, impl Fn(&State) -> f64)> {
        self.steps[time].ranges.iter().map(|range| {
            let miss = move |&[east, north, up, _, clock, _, offset, _]: &State| {
                let [x, y, z] = range.satellite;
                let far = ((x - east).powi(2) + (y - north).powi(2) + (z - up).powi(2)).sqrt();
                range.metres - far - clock - if range.is_glonass { offset } else { 0.0 }
            };
            (&self.laws[range.band], miss)
        })
    }

    fn truth(&self, time: usize) -> Option<[f64; 2]> {
        (time >= SETTLED && time.is_multiple_of(SCORED_EVERY)).then(|| self.steps[time].truth)
    }
}
