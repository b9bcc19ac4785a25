//! A whole filter's step: predict, update and estimate.

use std::hint::black_box;

use rand_xorshift::XorShiftRng;
use resir::SliceFilter;
use resir_host::models::Robot;
use resir_host::tracking::model::Model;

use crate::race::{Contestant, Place, Results};
use crate::textbook::{Step, textbooks};

/// Races our filter of `len` particles against a textbook one of `theirs`, over the steps of some models.
pub fn race<'a, M: Model<D, Real = f32>, const D: usize>(
    place: Place,
    models: &'a [M],
    ours: Step<'a, M, D>,
    [len, theirs]: [usize; 2],
    results: &mut Results,
) {
    let filters = [("resir", ours)].into_iter().chain(textbooks(theirs));
    let contestants = filters.map(|(name, mut step)| -> Contestant<'_> {
        // A call takes every step, or a median would leave out the few that resample.
        let call = move |_, rng: &mut _| {
            for model in models {
                (0..model.steps()).for_each(|time| _ = black_box(step(model, time, rng)));
            }
        };
        (name, Box::new(call))
    });
    results.race(place, len * models.iter().map(M::steps).sum::<usize>(), contestants.collect());
}

fn on_the_robot(table: &'static str, len: usize, results: &mut Results) {
    let place = Place::by_size(table, "`Filter` on the robot", len);
    if !place.is_wanted() {
        return;
    }
    let (mut particles, mut words) = (vec![[0.0; 2]; len], vec![[0; 3]; len]);
    let mut filter = SliceFilter::new(&mut particles, &mut words).unwrap();
    let step = move |robot: &Robot, time, rng: &mut XorShiftRng| {
        if time == 0 {
            filter.start(rng, |noise| robot.start(noise));
        }
        filter.predict(rng, |p| *p, |p, noise| robot.advance(time, p, noise)).unwrap();
        let update = filter.update_log_likelihood(robot.reading(time).unwrap()).unwrap();
        (filter.mean(|p| *p).unwrap(), update.ess, update.log_evidence)
    };
    race(place, &[Robot::default()], Box::new(step), [len; 2], results);
}

pub fn pass(results: &mut Results) {
    for len in [256, 1024, 16_384] {
        on_the_robot("A whole step", len, results);
    }
    for len in [100_000, 1_000_000] {
        on_the_robot("Scaling", len, results);
    }
}
