//! What the runs of a method add up to.

use resir_host::tracking::{Method, Run, Track, Trial, squared_error};
use statrs::statistics::{Data, Median, Statistics};

/// A method is as accurate as the best if its distance is no more than this many times theirs.
const AS_ACCURATE: f64 = 1.05;

/// What is kept of one run.
pub struct Score {
    distance: Option<f64>,
    coverage: Option<f64>,
    is_lost: bool,
    mean_calls: f64,
    worst_calls: f64,
    refused: usize,
    unsmoothed: f64,
    error: Option<f64>,
}

impl Score {
    pub fn of(run: &Run, trial: &Trial, reference: Option<&Track>) -> Self {
        Self {
            distance: run.distance(),
            coverage: run.coverage(),
            is_lost: trial.loss.befalls(run),
            mean_calls: run.calls.iter().sum::<f64>() / run.calls.len().max(1) as f64,
            worst_calls: run.calls.iter().copied().fold(0.0, f64::max),
            refused: run.refused,
            unsmoothed: run.unsmoothed as f64 / run.estimates.len() as f64,
            error: reference.map(|reference| squared_error(&run.track(), reference)),
        }
    }
}

/// How near the truth a method came.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The median of the runs' root mean square distances.
    pub distance: f64,
    /// The runs that are lost.
    pub lost: usize,
    /// The share of the 95% regions that hold the truth.
    pub coverage: f64,
}

/// One method, on one case at one number of particles.
pub struct Figures {
    pub method: Method,
    pub runs: usize,
    pub accuracy: Option<Accuracy>,
    /// The calls of the sensor's model in a step that reads.
    pub mean_calls: f64,
    pub worst_calls: f64,
    /// The readings that it refused, in all the runs.
    pub refused: usize,
    /// The share of the steps that a smoother left as they were.
    pub unsmoothed: f64,
    /// The median and the mean error from the reference.
    pub errors: Option<[f64; 2]>,
    /// In a search, the share of the runs that are not lost.
    pub found: Option<f64>,
}

impl Figures {
    pub fn of(method: Method, trial: &Trial, scores: &[Score]) -> Self {
        let all = |of: fn(&Score) -> Option<f64>| scores.iter().map(of).collect::<Option<Vec<_>>>();
        let median = |values: &[f64]| Data::new(values.to_vec()).median();
        let (runs, lost) = (scores.len(), scores.iter().filter(|score| score.is_lost).count());
        let accuracy = all(|score| score.distance).zip(all(|score| score.coverage));
        // The reference is a filter, so a smoother is right to differ from it.
        let errors = all(|score| score.error).filter(|_| method != Method::Smoother);
        Self {
            method,
            runs,
            accuracy: accuracy.map(|(distances, coverages)| Accuracy {
                distance: median(&distances),
                lost,
                coverage: coverages.mean(),
            }),
            mean_calls: scores.iter().map(|score| score.mean_calls).mean(),
            worst_calls: scores.iter().map(|score| score.worst_calls).fold(0.0, f64::max),
            refused: scores.iter().map(|score| score.refused).sum(),
            unsmoothed: scores.iter().map(|score| score.unsmoothed).mean(),
            errors: errors.map(|errors| [median(&errors), errors.mean()]),
            found: trial.is_search.then_some((runs - lost) as f64 / runs as f64),
        }
    }
}

/// A case at one number of particles. The first method is the textbook.
pub struct Row {
    pub len: u32,
    pub figures: Vec<Figures>,
}

impl Row {
    pub fn of(&self, method: Method) -> Option<&Figures> {
        self.figures.iter().find(|figures| figures.method == method)
    }

    /// The textbook's median and mean error, over a method's.
    pub fn gains(&self, ours: &Figures) -> Option<[f64; 2]> {
        let (theirs, ours) = self.figures[0].errors.zip(ours.errors)?;
        Some([theirs[0] / ours[0], theirs[1] / ours[1]])
    }
}

/// A case at each number of particles.
pub struct Case {
    pub label: String,
    pub rows: Vec<Row>,
}

impl Case {
    /// The least distance at any number of particles, of any method that does not see the future.
    pub fn best(&self) -> Option<f64> {
        let figures = self.rows.iter().flat_map(|row| &row.figures);
        let live = figures.filter(|figures| figures.method != Method::Smoother);
        live.filter_map(|figures| Some(figures.accuracy?.distance)).reduce(f64::min)
    }

    /// The row with the fewest particles at which a method is as accurate as the best.
    pub fn least(&self, method: Method) -> Option<&Row> {
        let limit = AS_ACCURATE * self.best()?;
        let distance = |row: &Row| Some(row.of(method)?.accuracy?.distance);
        let rows = self.rows.iter().filter(|row| distance(row).is_some_and(|far| far <= limit));
        rows.min_by_key(|row| row.len)
    }
}

/// The share of the tracker's intervals that hold the truth, and its standard error.
pub struct Coverage {
    pub label: String,
    pub len: u32,
    pub runs: u32,
    pub share: f64,
    pub error: f64,
}
