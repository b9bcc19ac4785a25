//! A case that any method can be run on, and when a run of it is lost.

use std::borrow::Borrow;
use std::sync::Arc;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::Error;

use super::method::{Method, Setup};
use super::model::Model;
use super::run::{Run, run};

/// The runs of a case, unless it or the user says otherwise.
pub const RUNS: u32 = 200;

/// Which of a case's runs this is. Every method gets the same scenes.
pub struct Scene {
    /// How far through the runs it is, from 0 to 1.
    pub place: f64,
    /// For what the case draws anew for each run.
    pub rng: XorShiftRng,
}

impl Scene {
    /// The scene of a run that stands alone.
    pub fn seeded(seed: u64) -> Self {
        Self { place: 0.0, rng: XorShiftRng::seed_from_u64(seed) }
    }
}

/// When a run has lost the truth.
#[derive(Clone, Copy, Debug)]
pub enum Loss {
    /// Its root mean square distance is this or more.
    Overall(f64),
    /// It is this far off at any step.
    Ever(f64),
    /// At the last step, no more than half of its weight is near the truth.
    AtTheEnd,
}

impl Loss {
    /// Whether this run is lost.
    pub fn befalls(self, run: &Run) -> bool {
        let mut distances = run.estimates.iter().filter_map(|estimate| estimate.distance());
        let is_kept = match self {
            Self::Overall(limit) => run.distance().is_some_and(|far| far < limit),
            Self::Ever(limit) => distances.all(|far| far < limit),
            Self::AtTheEnd => run.estimates.last().is_some_and(|last| last.near > 0.5),
        };
        !is_kept
    }
}

type Runner = dyn Fn(Setup<'_>, Scene, &mut XorShiftRng) -> Result<Run, Error> + Sync + Send;

/// A case, whatever its state.
pub struct Trial {
    run: Box<Runner>,
    has_misses: bool,
    has_alarm: bool,
    /// The number of coordinates.
    pub coordinates: usize,
    /// When a run is lost.
    pub loss: Loss,
    /// Whether the model differs from scene to scene.
    pub varies: bool,
    /// Whether the truth must first be found.
    pub is_search: bool,
    /// How many runs to make, unless the user says.
    pub runs: u32,
}

impl Trial {
    /// A case whose runs all have this model.
    pub fn fixed<const D: usize, M: Model<D> + Send + 'static>(model: M, loss: Loss) -> Self {
        let model = Arc::new(model);
        Self { varies: false, ..Self::of::<D, M, _>(move |_| Arc::clone(&model), loss) }
    }

    /// A case with a model for each scene.
    pub fn varied<const D: usize, M: Model<D>>(
        model: impl Fn(Scene) -> M + Sync + Send + 'static,
        loss: Loss,
    ) -> Self {
        Self::of::<D, M, M>(model, loss)
    }

    fn of<const D: usize, M: Model<D>, B: Borrow<M>>(
        model: impl Fn(Scene) -> B + Sync + Send + 'static,
        loss: Loss,
    ) -> Self {
        let sample = model(Scene::seeded(0));
        let sample: &M = sample.borrow();
        Self {
            has_misses: (0..sample.steps()).any(|time| sample.misses(time).next().is_some()),
            has_alarm: sample.alarm(0).is_some(),
            coordinates: D,
            run: Box::new(move |setup, scene, rng| run::<D, M>(model(scene).borrow(), setup, rng)),
            loss,
            varies: true,
            is_search: false,
            runs: RUNS,
        }
    }

    /// The same, with this many runs.
    pub(super) fn with_runs(self, runs: u32) -> Self {
        Self { runs, ..self }
    }

    /// The same, as a search or not.
    pub(super) fn searching(self, is_search: bool) -> Self {
        Self { is_search, ..self }
    }

    /// Whether runs are also measured from one run of a very large textbook filter.
    pub fn has_reference(&self) -> bool {
        !self.varies && !self.is_search
    }

    /// Whether the method can run this case.
    pub fn suits(&self, method: Method) -> bool {
        match method {
            Method::Ekf => self.has_misses,
            // An alarm is set for the model's own likelihood, whose evidence has another scale.
            Method::Reading | Method::Smoother => self.has_misses && !self.has_alarm,
            _ => true,
        }
    }

    /// One run of a method that [`suits`](Self::suits).
    pub fn run(&self, setup: Setup<'_>, scene: Scene, rng: &mut XorShiftRng) -> Result<Run, Error> {
        (self.run)(setup, scene, rng)
    }
}
