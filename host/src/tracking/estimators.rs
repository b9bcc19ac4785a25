//! The methods that are compared, behind one interface. They see a model through `dyn` closures, so
//! that each is compiled once for each type of state.

use std::array::from_fn;

use rand_xorshift::XorShiftRng;
use resir::{Error, Mode, Noise, Sensor, SliceFilter, SliceTracker, Smoother};

use super::estimate::{Estimate, Scorer};
use super::extended::Extended;
use super::law::{Law, MAX_PARTS};
use super::method::{Method, Setup};
use super::model::{Draws, Independent, Real, wrapped};
use super::textbook::Textbook;

pub(super) type Draw<'a, const D: usize, F> = &'a dyn Fn(&mut dyn Draws) -> [F; D];
pub(super) type Advance<'a, const D: usize, F> = &'a dyn Fn(&mut [F; D], &mut dyn Draws);
pub(super) type OfState<'a, const D: usize, F> = &'a dyn Fn(&[F; D]) -> F;

/// What a sensor says of a state.
#[derive(Clone, Copy)]
pub(super) enum Reading<'a, const D: usize, F> {
    LogLikelihood(OfState<'a, D, F>),
    Miss(&'a Law, OfState<'a, D, F>),
}

impl<const D: usize, F: Real> Reading<'_, D, F> {
    fn log_likelihood(self, state: &[F; D]) -> f64 {
        match self {
            Self::LogLikelihood(of) => of(state).into(),
            Self::Miss(law, miss) => law.log_density(miss(state).into()),
        }
    }
}

/// A belief that has started.
pub(super) trait Estimator<const D: usize, F> {
    fn predict(&mut self, rng: &mut XorShiftRng, advance: Advance<'_, D, F>) -> Result<(), Error>;

    /// Replaces half of the particles.
    fn inject(&mut self, rng: &mut XorShiftRng, fresh: Draw<'_, D, F>) -> Result<(), Error>;

    /// Returns the log-evidence.
    fn update(&mut self, rng: &mut XorShiftRng, reading: Reading<'_, D, F>) -> Result<f64, Error>;

    fn estimate(&self, scorer: &Scorer<'_>) -> Estimate;

    /// If it smooths, shows each step's belief, newest first. A step that was not one bell has none.
    fn smooth(&mut self, _show: &mut dyn FnMut(Option<Mode<D, F>>)) -> Result<(), Error> {
        Ok(())
    }
}

pub(super) type Work<'a, const D: usize, F> =
    &'a mut dyn FnMut(&mut dyn Estimator<D, F>, &mut XorShiftRng) -> Result<(), Error>;

/// Starts a method from the prior for a run of so many `steps`, and lends it to `work`.
#[inline(never)]
pub(super) fn start<const D: usize, F: Real>(
    Setup { method, len, max_stages, max_jitter }: Setup<'_>,
    steps: usize,
    angles: [bool; D],
    prior: Draw<'_, D, F>,
    rng: &mut XorShiftRng,
    work: Work<'_, D, F>,
) -> Result<(), Error> {
    let storage = || (vec![[F::of(0.0); D]; len], vec![[0; 3]; len]);
    match method {
        Method::Textbook | Method::Regularised => {
            let cloud = Textbook::new((0..len).map(|_| prior(&mut Independent(rng))).collect());
            work(&mut Plain { cloud, angles, jitters: method == Method::Regularised }, rng)
        }
        Method::Filter | Method::Adaptive => {
            let (mut states, mut words) = storage();
            let mut filter = SliceFilter::new(&mut states, &mut words)?;
            filter.start(rng, |noise| prior(noise));
            work(&mut Ordered { filter, angles, is_adaptive: method == Method::Adaptive }, rng)
        }
        Method::Tracker | Method::Reading | Method::Smoother => {
            let (mut states, mut words) = storage();
            let mut tracker = SliceTracker::new(&mut states, &mut words)?;
            tracker.set_angles(angles);
            max_stages.inspect(|&stages| tracker.set_max_stages(stages));
            let most = |axis: usize| F::of(max_jitter.get(axis).copied().unwrap_or(f64::INFINITY));
            tracker.set_max_jitter(from_fn(most))?;
            tracker.start(rng, |noise| prior(noise));
            let records = if method == Method::Smoother { steps } else { 0 };
            let mut records = vec![F::of(0.0); records * Smoother::<D, F>::STEP];
            let smoother = (!records.is_empty()).then(|| Smoother::new(&mut records, None));
            work(&mut Tracked { tracker, smoother: smoother.transpose()? }, rng)
        }
        Method::Ekf => work(&mut Extended::new(angles, |noise| prior(noise)), rng),
    }
}

/// The textbook filter, which may jitter its copies.
struct Plain<const D: usize, F> {
    cloud: Textbook<[F; D]>,
    angles: [bool; D],
    jitters: bool,
}

impl<const D: usize, F: Real> Estimator<D, F> for Plain<D, F> {
    fn predict(&mut self, rng: &mut XorShiftRng, advance: Advance<'_, D, F>) -> Result<(), Error> {
        let is_due = self.cloud.is_uneven();
        self.cloud.renew(is_due, rng)?;
        let (states, noise) = (&mut self.cloud.states, &mut Independent(rng));
        if is_due && self.jitters {
            let middle = states[states.len() / 2];
            let near: Vec<_> = states.iter().map(|x| unwrapped(&self.angles, x, &middle)).collect();
            *states = jittered(&near, noise).map(|state| state.map(F::of)).collect();
        }
        states.iter_mut().for_each(|state| advance(state, noise));
        Ok(())
    }

    fn inject(&mut self, rng: &mut XorShiftRng, fresh: Draw<'_, D, F>) -> Result<(), Error> {
        let len = self.cloud.states.len();
        let mut states = self.cloud.resampled(len - len / 2, rng)?;
        states.resize_with(len, || fresh(&mut Independent(rng)));
        self.cloud = Textbook::new(states);
        Ok(())
    }

    fn update(&mut self, _: &mut XorShiftRng, reading: Reading<'_, D, F>) -> Result<f64, Error> {
        self.cloud.update(|state| reading.log_likelihood(state) as f32)
    }

    fn estimate(&self, scorer: &Scorer<'_>) -> Estimate {
        scorer.cloud(self.cloud.iter())
    }
}

/// `Filter`, with the whole state as its key.
struct Ordered<'a, const D: usize, F> {
    filter: SliceFilter<'a, [F; D]>,
    angles: [bool; D],
    is_adaptive: bool,
}

impl<const D: usize, F: Real> Estimator<D, F> for Ordered<'_, D, F> {
    fn predict(&mut self, rng: &mut XorShiftRng, advance: Advance<'_, D, F>) -> Result<(), Error> {
        let best = *self.filter.best()?;
        let key = |state: &_| unwrapped(&self.angles, state, &best).map(|x| x as f32);
        let advance = |state: &mut _, noise: &mut Noise<'_>| advance(state, noise);
        match self.is_adaptive {
            true => self.filter.predict_adaptive(0.5, rng, key, advance).map(drop),
            false => self.filter.predict(rng, key, advance),
        }
    }

    fn inject(&mut self, rng: &mut XorShiftRng, fresh: Draw<'_, D, F>) -> Result<(), Error> {
        self.filter.inject(rng, self.filter.len() / 2, |noise| fresh(noise))
    }

    fn update(&mut self, _: &mut XorShiftRng, reading: Reading<'_, D, F>) -> Result<f64, Error> {
        let update = self.filter.update_log_likelihood(|x| reading.log_likelihood(x) as f32)?;
        Ok(update.log_evidence.into())
    }

    fn estimate(&self, scorer: &Scorer<'_>) -> Estimate {
        scorer.cloud(self.filter.iter())
    }
}

/// `Tracker`, which may be recorded.
struct Tracked<'a, const D: usize, F> {
    tracker: SliceTracker<'a, D, F>,
    smoother: Option<Smoother<'a, D, F>>,
}

impl<const D: usize, F: Real> Estimator<D, F> for Tracked<'_, D, F> {
    fn predict(&mut self, rng: &mut XorShiftRng, advance: Advance<'_, D, F>) -> Result<(), Error> {
        match &mut self.smoother {
            Some(smoother) => {
                smoother.predict(&mut self.tracker, rng, |x, noise| advance(x, noise))
            }
            None => self.tracker.predict(rng, |x, noise| advance(x, noise)),
        }
    }

    fn inject(&mut self, rng: &mut XorShiftRng, fresh: Draw<'_, D, F>) -> Result<(), Error> {
        self.tracker.inject(rng, self.tracker.states().len() / 2, |noise| fresh(noise))
    }

    fn update(&mut self, rng: &mut XorShiftRng, reading: Reading<'_, D, F>) -> Result<f64, Error> {
        let update = match reading {
            Reading::LogLikelihood(of) => self.tracker.update_log_likelihood(rng, of)?,
            Reading::Miss(law, miss) => {
                let mut parts = [[F::of(0.0); 3]; MAX_PARTS];
                parts.iter_mut().zip(law.parts()).for_each(|(own, part)| *own = part.map(F::of));
                let sensor = Sensor::mixture(&parts[..law.parts().len()])?;
                self.tracker.update_reading(rng, &sensor, miss)?
            }
        };
        Ok(update.log_evidence.into())
    }

    fn estimate(&self, scorer: &Scorer<'_>) -> Estimate {
        scorer.cloud(self.tracker.iter())
    }

    fn smooth(&mut self, show: &mut dyn FnMut(Option<Mode<D, F>>)) -> Result<(), Error> {
        if let Some(smoother) = &mut self.smoother {
            smoother.smooth(&mut self.tracker)?.for_each(|belief| show(belief.ok()));
        }
        Ok(())
    }
}

impl<const D: usize, F: Real> Estimator<D, F> for Extended<D, F> {
    fn predict(&mut self, _: &mut XorShiftRng, advance: Advance<'_, D, F>) -> Result<(), Error> {
        self.predict(|state, noise| advance(state, noise));
        Ok(())
    }

    /// One bell has no room for a second guess.
    fn inject(&mut self, _: &mut XorShiftRng, _: Draw<'_, D, F>) -> Result<(), Error> {
        Ok(())
    }

    fn update(&mut self, _: &mut XorShiftRng, reading: Reading<'_, D, F>) -> Result<f64, Error> {
        let Reading::Miss(law, miss) = reading else { unreachable!("it takes only misses") };
        let before = self.belief.log_likelihood;
        self.update(law, miss);
        Ok(self.belief.log_likelihood - before)
    }

    fn estimate(&self, scorer: &Scorer<'_>) -> Estimate {
        scorer.bell(&self.belief.mean, &self.belief.covariance)
    }
}

/// The state with its angles within a half turn of another's, so that no wrap cuts the cloud.
fn unwrapped<const D: usize, F: Real>(
    angles: &[bool; D],
    state: &[F; D],
    near: &[F; D],
) -> [f64; D] {
    from_fn(|axis| {
        let (x, near): (f64, f64) = (state[axis].into(), near[axis].into());
        if angles[axis] { near + wrapped(x - near) } else { x }
    })
}

/// Liu and West's normal jitter at Silverman's bandwidth, shrunk to keep the mean and covariance.
fn jittered<const D: usize>(
    states: &[[f64; D]],
    noise: &mut impl Draws,
) -> impl Iterator<Item = [f64; D]> {
    let len = states.len() as f64;
    let average = |of: &dyn Fn(&[f64; D]) -> f64| states.iter().map(of).sum::<f64>() / len;
    let mean: [f64; D] = from_fn(|i| average(&|x| x[i]));
    // The covariance's Cholesky factor.
    let mut root = [[0.0f64; D]; D];
    for (i, j) in (0..D).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let known: f64 = (0..j).map(|k| root[i][k] * root[j][k]).sum();
        let rest = average(&|x| (x[i] - mean[i]) * (x[j] - mean[j])) - known;
        if i == j {
            root[i][j] = rest.max(0.0).sqrt();
        } else if root[j][j] > 1e-12 {
            root[i][j] = rest / root[j][j];
        }
    }
    let bandwidth = (4.0 / (len * (D + 2) as f64)).powf(1.0 / (D + 4) as f64);
    let kept = (1.0 - bandwidth * bandwidth).sqrt();
    states.iter().map(move |state| {
        let z: [f64; D] = from_fn(|_| noise.error(bandwidth));
        from_fn(|i| mean[i] + kept * (state[i] - mean[i]) + crate::kalman::dot(&root[i], &z))
    })
}
