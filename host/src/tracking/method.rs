//! The methods by name, and their settings.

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
    /// Tracker, with update_log_likelihood
    Tracker,
    /// Tracker, with update_reading for each number that is read
    Reading,
    /// As reading, and then Smoother over the whole run
    Smoother,
    /// An extended Kalman filter, with the same law for the sensor's errors
    Ekf,
}

impl Method {
    /// Whether it reads one number at a time, and not a likelihood.
    pub fn takes_misses(self) -> bool {
        matches!(self, Self::Reading | Self::Smoother | Self::Ekf)
    }
}

/// A method, and how it is set.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    /// The method.
    pub method: Method,
    /// The number of particles.
    pub len: usize,
    /// A tracker's cap on the stages of an update.
    pub max_stages: Option<u32>,
    /// A tracker's caps on the jitter of its first so many coordinates.
    pub max_jitter: &'a [f64],
}

impl Setup<'_> {
    /// A method with `len` particles, and no caps.
    pub fn new(method: Method, len: usize) -> Self {
        Self { method, len, max_stages: None, max_jitter: &[] }
    }
}
