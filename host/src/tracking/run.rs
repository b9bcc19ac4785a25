//! One run of a method on a model.

use std::cell::Cell;

use rand_xorshift::XorShiftRng;
use resir::Error;

use super::estimate::{Estimate, Scorer, Track};
use super::estimators::{self, Estimator, Reading};
use super::method::Setup;
use super::model::{Draws, Model};

/// What a method made of a model's readings.
#[derive(Debug, Default)]
pub struct Run {
    /// The belief after each step.
    pub estimates: Vec<Estimate>,
    /// For each step that reads, how many times the sensor's model was called for all that it reads.
    pub calls: Vec<f64>,
    /// The readings that the method refused, and so went without.
    pub refused: usize,
    /// The steps that a smoother gave no belief for, and that keep their live one.
    pub unsmoothed: usize,
}

impl Run {
    /// The mean at each step.
    pub fn track(&self) -> Track {
        self.estimates.iter().map(|estimate| estimate.mean).collect()
    }

    /// The root mean square distance from the truth, if there is one.
    pub fn distance(&self) -> Option<f64> {
        let squares = self.estimates.iter().filter_map(Estimate::distance).map(|far| far * far);
        mean(squares).map(|mean| if mean.is_nan() { f64::INFINITY } else { mean.sqrt() })
    }

    /// The share of the scored steps whose 95% region holds the truth.
    pub fn coverage(&self) -> Option<f64> {
        mean(self.estimates.iter().filter_map(Estimate::holds_truth).map(f64::from))
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0u32), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

/// Runs a method over all of a model's steps.
pub fn run<const D: usize, M: Model<D>>(
    model: &M,
    setup: Setup<'_>,
    rng: &mut XorShiftRng,
) -> Result<Run, Error> {
    let mut run = Run::default();
    let prior = |mut noise: &mut dyn Draws| model.start(&mut noise);
    estimators::start(setup, model.steps(), M::ANGLES, &prior, rng, &mut |estimator, rng| {
        follow(model, setup, estimator, rng, &mut run)
    })?;
    Ok(run)
}

fn follow<const D: usize, M: Model<D>>(
    model: &M,
    setup: Setup<'_>,
    estimator: &mut dyn Estimator<D, M::Real>,
    rng: &mut XorShiftRng,
    run: &mut Run,
) -> Result<(), Error> {
    let scored = &|position| model.scored(position);
    let mut is_lost = false;
    for time in 0..model.steps() {
        if time > 0 || M::MOVES_FIRST {
            estimator.predict(rng, &|state, mut noise| model.advance(time, state, &mut noise))?;
        }
        if is_lost {
            estimator.inject(rng, &|mut noise| model.anywhere(&mut noise))?;
        }
        let log_evidence = read(model, time, setup, estimator, rng, run);
        is_lost = model.alarm(time).is_some_and(|alarm| log_evidence < alarm);
        run.estimates.push(estimator.estimate(&Scorer { scored, truth: model.truth(time) }));
    }
    let mut estimates = run.estimates.iter_mut().rev();
    estimator.smooth(&mut |belief| match (estimates.next(), belief) {
        (Some(live), Some(belief)) => {
            *live = Scorer { scored, truth: live.truth }.bell(&belief.mean, &belief.covariance);
        }
        (Some(_), None) => run.unsmoothed += 1,
        // The belief before the first move is no step's.
        (None, _) => {}
    })
}

/// Gives the method a step's readings in the form that it takes, and returns their log-evidence.
fn read<const D: usize, M: Model<D>>(
    model: &M,
    time: usize,
    setup: Setup<'_>,
    estimator: &mut dyn Estimator<D, M::Real>,
    rng: &mut XorShiftRng,
    run: &mut Run,
) -> f64 {
    let (calls, mut updates, mut log_evidence) = (Cell::new(0u64), 0u32, 0.0);
    let counted = |value| {
        calls.set(calls.get() + 1);
        value
    };
    let mut update = |reading: Reading<'_, D, M::Real>| {
        let outcome = estimator.update(rng, reading);
        updates += 1;
        run.refused += usize::from(outcome.is_err());
        log_evidence += outcome.unwrap_or(f64::NEG_INFINITY);
    };
    if setup.method.takes_misses() {
        for (law, miss) in model.misses(time) {
            update(Reading::Miss(law, &|state| counted(miss(state))));
        }
    } else if let Some(log_likelihood) = model.reading(time) {
        update(Reading::LogLikelihood(&|state| counted(log_likelihood(state))));
    }
    if updates > 0 {
        run.calls.push(calls.get() as f64 / f64::from(updates));
    }
    log_evidence
}
