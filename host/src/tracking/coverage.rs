//! How often the tracker's intervals hold the truth, by the number of coordinates.

use rand_xorshift::XorShiftRng;
use resir::{Error, SliceTracker};

use super::cases;
use super::model::Model;

/// Given whether a [linear](cases::linear) case moves, and N: the share of the tracker's 95%
/// intervals that hold a newly drawn truth, over every coordinate at every tenth step of the second
/// half.
type Coverage = fn(bool, usize, &mut XorShiftRng) -> Result<f64, Error>;

/// The coverage for each number of coordinates.
// A constant would be compiled again by each crate that uses it, and a static by the unit tests.
#[inline(never)]
pub fn coverages() -> [(usize, Coverage); 4] {
    [(3, coverage::<3>), (6, coverage::<6>), (9, coverage::<9>), (15, coverage::<15>)]
}

fn coverage<const D: usize>(moves: bool, len: usize, rng: &mut XorShiftRng) -> Result<f64, Error> {
    let case = cases::linear::<D>(moves).simulate(rng);
    let (mut states, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
    let mut tracker = SliceTracker::new(&mut states, &mut words)?;
    tracker.start(rng, |noise| case.start(noise));
    let (mut held, mut count) = (0, 0);
    for (time, truth) in case.states.iter().enumerate() {
        tracker.predict(rng, |state, noise| case.advance(time, state, noise))?;
        if let Some(log_likelihood) = case.reading(time) {
            tracker.update_log_likelihood(rng, log_likelihood)?;
        }
        if time >= case.steps() / 2 && time % 10 == 0 {
            for (axis, truth) in truth.iter().enumerate() {
                let interval = tracker.quantile(axis, 0.025)?..=tracker.quantile(axis, 0.975)?;
                held += u32::from(interval.contains(truth));
                count += 1;
            }
        }
    }
    Ok(f64::from(held) / f64::from(count))
}
