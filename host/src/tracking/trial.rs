//! A case that any method can be run on, and how runs are scored.

use rand_xorshift::XorShiftRng;
use resir::Error;

use super::cases::{Linear, Simulated};
use super::methods::Erased;
use super::model::Case;
use super::plaza::{Plaza, Wrapped};
use super::{Track, extended, squared_error};

/// A way to track.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Method {
    /// Independent noise, and systematic resampling when the ESS is under N / 2
    Textbook,
    /// The textbook, with Liu and West's jitter after each resampling
    Regularised,
    /// Filter, which resamples at every step
    Filter,
    /// Filter, resampling when the ESS is under N / 2
    Adaptive,
    /// Tracker
    Tracker,
    /// An extended Kalman filter, on a robot's log
    Ekf,
}

type Run = dyn Fn(Method, usize, &mut XorShiftRng) -> Result<Track, Error> + Sync + Send;

/// A case, whatever its state.
pub struct Trial {
    run: Box<Run>,
    /// A robot's log, and whether its gyro drifts.
    log: Option<(Plaza, bool)>,
}

impl Trial {
    pub(super) fn new<const D: usize>(case: impl Case<D> + Send + 'static) -> Self {
        Self { run: Box::new(move |method, len, rng| run(&case, method, len, rng)), log: None }
    }

    /// A robot's position and heading.
    pub fn robot(log: Plaza) -> Self {
        Self { log: Some((log.clone(), false)), ..Self::new::<3>(log) }
    }

    /// The same, with the gyro's bias.
    pub(super) fn drifting(log: Plaza) -> Self {
        Self { log: Some((log.clone(), true)), ..Self::new::<4>(log) }
    }

    /// The same, with a heading that wraps.
    pub(super) fn wrapped(log: Plaza) -> Self {
        Self { log: Some((log.clone(), false)), ..Self::new(Wrapped(log)) }
    }

    /// Whether the method can run this case.
    pub fn suits(&self, method: Method) -> bool {
        method != Method::Ekf || self.log.is_some()
    }

    /// The log, if its robot starts lost.
    pub fn lost(&self) -> Option<&Plaza> {
        self.log.as_ref().map(|(log, _)| log).filter(|log| log.heading.is_none())
    }

    /// One run, with `len` particles, of a method that [`suits`](Self::suits).
    pub fn track(&self, method: Method, len: usize, rng: &mut XorShiftRng) -> Result<Track, Error> {
        match (method, &self.log) {
            (Method::Ekf, Some((log, drifts))) => Ok(extended::track(log, *drifts)),
            _ => (self.run)(method, len, rng),
        }
    }

    /// For a lost robot, 1 if the track finds it and 0 if not. Otherwise the track's error.
    pub fn score(&self, track: &Track, reference: &Track) -> f64 {
        self.lost()
            .map_or_else(|| squared_error(track, reference), |log| log.is_found(track).into())
    }
}

fn run<const D: usize>(
    case: &dyn Erased<D>,
    method: Method,
    len: usize,
    rng: &mut XorShiftRng,
) -> Result<Track, Error> {
    match method {
        Method::Textbook => Ok(case.textbook(len, false, rng)),
        Method::Regularised => Ok(case.textbook(len, true, rng)),
        Method::Filter | Method::Adaptive => case.filter(len, method == Method::Adaptive, rng),
        Method::Tracker => {
            let mut track = Vec::new();
            case.tracker(len, rng, &mut |_, tracker| {
                track.push(case.mean(tracker.iter()));
                Ok(())
            })?;
            Ok(track)
        }
        Method::Ekf => unreachable!("the extended Kalman filter needs a robot's log"),
    }
}

/// Given whether a [`Linear`] case moves, and N: the share of the tracker's 95% intervals that hold
/// a newly drawn truth, over every coordinate at every tenth step of the second half.
type Coverage = fn(bool, usize, &mut XorShiftRng) -> Result<f64, Error>;

/// The coverage for each number of coordinates.
// A constant would be compiled again by each crate that uses it, and a static by the unit tests.
#[inline(never)]
pub fn coverages() -> [(usize, Coverage); 4] {
    [(3, coverage::<3>), (6, coverage::<6>), (9, coverage::<9>), (15, coverage::<15>)]
}

fn coverage<const D: usize>(moves: bool, len: usize, rng: &mut XorShiftRng) -> Result<f64, Error> {
    let case = Simulated::<_, D>::new(Linear { moves }, rng);
    let (mut held, mut count) = (0, 0);
    <dyn Erased<D>>::tracker(&case, len, rng, &mut |time, tracker| {
        if time >= case.steps() / 2 && time % 10 == 0 {
            for (axis, truth) in case.truth[time].iter().enumerate() {
                let interval = tracker.quantile(axis, 0.025)?..=tracker.quantile(axis, 0.975)?;
                held += u32::from(interval.contains(truth));
                count += 1;
            }
        }
        Ok(())
    })?;
    Ok(f64::from(held) / f64::from(count))
}
