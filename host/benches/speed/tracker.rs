//! `Tracker` on the firmware's Plaza model, with a mean at every step. The model's sine and cosine
//! are quick ones, so it shows the most of a filter's own cost.

#[path = "../../../tests/firmware/images/src/plaza.rs"]
mod plaza;

use plaza::Row;
use rand_xorshift::XorShiftRng;
use resir::SliceTracker;
use resir_host::tracking::model::{Draws, Model};

use crate::filter::race;
use crate::race::{Place, Results};
use crate::textbook::Step;

struct Log(Vec<Row>);

impl<const D: usize> Model<D> for Log {
    type Real = f32;

    const ANGLES: [bool; D] = plaza::angles();

    fn steps(&self) -> usize {
        self.0.len()
    }

    fn start(&self, noise: &mut impl Draws) -> [f32; D] {
        plaza::start(|| noise.normal())
    }

    #[inline(always)]
    fn advance(&self, time: usize, state: &mut [f32; D], noise: &mut impl Draws) {
        self.0[time].advance(state, || noise.normal());
    }

    #[inline(always)]
    fn reading(&self, time: usize) -> Option<impl Fn(&[f32; D]) -> f32> {
        let row = self.0[time];
        row.range.map(|_| move |state: &[f32; D]| row.log_likelihood(state))
    }
}

/// Races a tracker against a textbook filter, each with its own number of particles.
pub fn race_tracker<M: Model<D, Real = f32>, const D: usize>(
    place: Place,
    models: &[M],
    sizes @ [len, _]: [usize; 2],
    results: &mut Results,
) {
    let (mut states, mut words) = (vec![[0.0; D]; len], vec![[0; 3]; len]);
    let mut tracker = SliceTracker::new(&mut states, &mut words).unwrap();
    tracker.set_angles(M::ANGLES);
    let mut is_lost = false;
    let step: Step<'_, M, D> = Box::new(move |model, time, rng: &mut XorShiftRng| {
        if time == 0 {
            tracker.start(rng, |noise| model.start(noise));
        }
        if time > 0 || M::MOVES_FIRST {
            tracker.predict(rng, |state, noise| model.advance(time, state, noise)).unwrap();
        }
        if time > 0 && is_lost {
            tracker.inject(rng, len / 2, |noise| model.anywhere(noise)).unwrap();
        }
        let (mut ess, mut evidence) = (0.0, 0.0);
        if let Some(reading) = model.reading(time) {
            let update = tracker.update_log_likelihood(rng, reading).unwrap();
            (ess, evidence) = (update.ess, update.log_evidence);
        }
        is_lost = model.alarm(time).is_some_and(|alarm| f64::from(evidence) < alarm);
        (tracker.mean().unwrap(), ess, evidence)
    });
    race(place, models, step, sizes, results);
}

pub fn on_the_plaza<const D: usize>(place: Place, sizes: [usize; 2], results: &mut Results) {
    if place.is_wanted() {
        race_tracker::<_, D>(place, &[Log(plaza::rows().take(150).collect())], sizes, results);
    }
}

pub fn pass(results: &mut Results) {
    let row = "`Tracker` on the Plaza model";
    for len in [256, 1024, 16_384] {
        let place = |row| Place::by_size("A whole step", row, len);
        on_the_plaza::<3>(place(row), [len; 2], results);
        on_the_plaza::<9>(place("`Tracker`, 9 coordinates"), [len; 2], results);
    }
    for len in [10_000, 100_000] {
        on_the_plaza::<3>(Place::by_size("The tracker's scaling", row, len), [len; 2], results);
    }
}
