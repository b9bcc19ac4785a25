//! A robot with a laser finds itself on a floor plan with thousands of particles, and then tracks
//! itself with a few. Half way, someone carries it off. It notices, and searches again.
//!
//! `cargo run --release --example floor > floor.svg`
//!
//! The floor is simulated. The robot's motion and its laser are in `host/src/tracking/laser.rs`.

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Error, SliceTracker};
use resir_host::picture::{BLACK, BLUE, GREY, ORANGE, Picture, Style};
use resir_host::tracking::floor;
use resir_host::tracking::laser::{Building, Field, Visit};
use resir_host::tracking::model::Model;

/// The particles for a search.
pub const MANY: usize = 8192;
/// The particles for tracking.
pub const FEW: usize = 32;
/// The step at which the robot has been carried off.
pub const KIDNAP: usize = 70;
/// The scans of a search. Rooms look alike, so the first good fit may be the wrong one.
const SEARCH: usize = 12;

/// What the robot believed after a scan.
pub struct Step {
    /// Where it was.
    pub truth: [f64; 2],
    /// Where it thought it was.
    pub estimate: [f64; 2],
    /// How many particles it had.
    pub particles: usize,
}

/// Runs the robot through its scans.
pub fn localise(seed: u64) -> Result<Vec<Step>, Error> {
    let rng = &mut XorShiftRng::seed_from_u64(seed);
    let building = Building::new(floor::tour(rng), Field::SOFT);
    let robot = Visit::new(&building, (0..KIDNAP).chain(115..185).collect());

    // The state is x, y and the heading.
    let (mut states, mut words) = (vec![[0.0; 3]; MANY], vec![[0; 3]; MANY]);
    let mut tracker = SliceTracker::new(&mut states, &mut words)?;
    tracker.set_angles([false, false, true]);
    // A scan fits only within about this of a good pose, so the tracker need not move one further.
    tracker.set_max_jitter([0.3, 0.3, 0.15])?;
    tracker.start(rng, |noise| robot.anywhere(noise));

    let (mut steps, mut search_ends) = (Vec::new(), SEARCH);
    for time in 0..robot.steps() {
        if tracker.is_lost() && time >= search_ends {
            search_ends = time + SEARCH;
        }
        let is_searching = time < search_ends;
        tracker.set_next_len(if is_searching { MANY } else { FEW })?;
        tracker.predict(rng, |pose, noise| robot.advance(time, pose, noise))?;
        if is_searching {
            tracker.inject(rng, MANY / 2, |noise| robot.anywhere(noise))?;
        }
        if let Some(log_likelihood) = robot.reading(time) {
            tracker.update_log_likelihood(rng, log_likelihood)?;
        }
        let [x, y, _] = tracker.mean()?;
        let (estimate, particles) = ([x.into(), y.into()], tracker.states().len());
        steps.extend(robot.truth(time).map(|truth| Step { truth, estimate, particles }));
    }
    Ok(steps)
}

/// The floor plan with the run on it, as SVG.
pub fn picture(steps: &[Step]) -> String {
    let truth: Vec<_> = steps.iter().map(|step| step.truth).collect();
    let [searching, tracking] = [MANY, FEW].map(|particles| -> Vec<_> {
        steps.iter().filter(|step| step.particles == particles).map(|step| step.estimate).collect()
    });
    Picture::new("A robot is lost, found and kidnapped")
        .with("a wall", BLACK, Style::Line(2.0), &floor::WALLS)
        .with("the truth", GREY, Style::Track(8.0), &[&truth[..KIDNAP], &truth[KIDNAP..]])
        .with(&format!("searching, with {MANY} particles"), ORANGE, Style::Dots(3.0), &[&searching])
        .with(&format!("tracking, with {FEW}"), BLUE, Style::Dots(2.0), &[&tracking])
        .with_note("A small dot is one scan's mean.")
        .with_note(&format!("It searches at {} of {} scans.", searching.len(), steps.len()))
        .svg()
}

fn main() -> Result<(), Error> {
    print!("{}", picture(&localise(1)?));
    Ok(())
}
