//! `Tracker` on the Plaza model, with a mean at every step.

#[path = "../../../tests/firmware/images/src/plaza.rs"]
mod plaza;

use plaza::Row;
use rand_xorshift::XorShiftRng;
use resir::SliceTracker;
use resir_host::tracking::model::{Draws, Model};

use crate::filter::race;
use crate::race::{Place, Results};

struct Log(Vec<Row>);

impl<const D: usize> Model<D> for Log {
    type Real = f32;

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

fn on_the_plaza<const D: usize>(
    table: &'static str,
    row: &'static str,
    sizes: [usize; 2],
    results: &mut Results,
) {
    let place = Place::by_size(table, row, sizes[0]);
    if !place.is_wanted() {
        return;
    }
    let (mut states, mut words) = (vec![[0.0; D]; sizes[0]], vec![[0; 3]; sizes[0]]);
    let mut tracker = SliceTracker::new(&mut states, &mut words).unwrap();
    tracker.set_angles(plaza::angles());
    let step = move |log: &Log, time: usize, rng: &mut XorShiftRng| {
        let row = log.0[time];
        if time == 0 {
            tracker.start(rng, |noise| plaza::start(|| noise.normal()));
        }
        tracker.predict(rng, |state, noise| row.advance(state, || noise.normal())).unwrap();
        let (mut ess, mut evidence) = (0.0, 0.0);
        if row.range.is_some() {
            let update =
                tracker.update_log_likelihood(rng, |state| row.log_likelihood(state)).unwrap();
            (ess, evidence) = (update.ess, update.log_evidence);
        }
        (tracker.mean().unwrap(), ess, evidence)
    };
    race(place, &Log(plaza::rows().take(150).collect()), Box::new(step), sizes, results);
}

pub fn pass(results: &mut Results) {
    let row = "`Tracker` on the Plaza model";
    // `resir track` finds that 256 of our particles are worth 20 times as many of theirs on `plaza2`.
    on_the_plaza::<3>("At equal error", row, [256, 5120], results);
    for len in [256, 1024, 16_384] {
        on_the_plaza::<3>("A whole step", row, [len; 2], results);
        on_the_plaza::<9>("A whole step", "`Tracker`, 9 coordinates", [len; 2], results);
    }
    for len in [10_000, 100_000] {
        on_the_plaza::<3>("The tracker's scaling", row, [len; 2], results);
    }
}
