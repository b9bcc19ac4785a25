//! `Tracker` on the Plaza model, with a mean at every step.

#[path = "../../../tests/firmware/images/src/plaza.rs"]
mod plaza;

use plaza::Row;
use rand_xorshift::XorShiftRng;
use resir::SliceTracker;
use resir_host::models::Model;

use crate::filter::race;
use crate::race::{Place, Results};

impl<const D: usize> Model<D> for Row {
    fn steps() -> Vec<Self> {
        plaza::rows().take(150).collect()
    }

    fn start(z: impl FnMut() -> f32) -> [f32; D] {
        plaza::start(z)
    }

    #[inline(always)]
    fn advance(&self, state: &mut [f32; D], z: impl FnMut() -> f32) {
        self.advance(state, z);
    }

    fn has_reading(&self) -> bool {
        self.range.is_some()
    }

    #[inline(always)]
    fn log_likelihood(&self, state: &[f32; D]) -> f32 {
        self.log_likelihood(state)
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
    let step = move |&row: &Row, afresh, rng: &mut XorShiftRng| {
        if afresh {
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
    race(place, &<Row as Model<D>>::steps(), Box::new(step), sizes, results);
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
