//! The textbook particle filter: independent noise, and unordered systematic resampling.

use rand_core::Rng;
use resir::{Error, Scheme, Weights};

/// Weighted particles. A step is [`renew`](Self::renew), a move of each state, and an
/// [`update`](Self::update).
pub struct Textbook<P> {
    /// The particles.
    pub states: Vec<P>,
    logs: Vec<f32>,
    /// The log of the mean weight.
    level: f64,
    ess: f64,
}

impl<P: Copy> Textbook<P> {
    /// Particles of equal weight.
    pub fn new(states: Vec<P>) -> Self {
        Self { logs: vec![0.0; states.len()], level: 0.0, ess: states.len() as f64, states }
    }

    /// Whether the effective sample size is under N / 2.
    pub fn is_uneven(&self) -> bool {
        self.ess < 0.5 * self.states.len() as f64
    }

    /// Resamples if that is `due`, and brings the mean weight back to one.
    pub fn renew(&mut self, due: bool, rng: &mut impl Rng) -> Result<(), Error> {
        if due {
            *self = Self::new(self.resampled(self.states.len(), rng)?);
        } else {
            let level = std::mem::take(&mut self.level);
            self.logs.iter_mut().for_each(|log| *log -= level as f32);
        }
        Ok(())
    }

    /// So many copies, by weight.
    pub fn resampled(&self, count: usize, rng: &mut impl Rng) -> Result<Vec<P>, Error> {
        let mut ancestors = vec![0u32; count];
        Weights::from_logs(&self.logs)?.resample(Scheme::Systematic, rng, &mut ancestors)?;
        Ok(ancestors.iter().map(|&parent| self.states[parent as usize]).collect())
    }

    /// Weighs by a reading, and returns its log-evidence. A refused reading changes nothing.
    pub fn update(&mut self, log_likelihood: impl Fn(&P) -> f32) -> Result<f64, Error> {
        let particles = self.logs.iter().zip(&self.states);
        let logs: Vec<f32> = particles.map(|(log, state)| log + log_likelihood(state)).collect();
        let weights = Weights::from_logs(&logs)?;
        let before = std::mem::replace(&mut self.level, weights.log_mean_weight());
        self.ess = weights.ess();
        self.logs = logs;
        Ok(self.level - before)
    }

    /// The weighted mean of a function of the state.
    pub fn mean(&self, of: impl Fn(&P) -> f64) -> Result<f64, Error> {
        Weights::from_logs(&self.logs)?.mean(&self.states, of)
    }

    /// Each particle, with a weight of any scale.
    pub fn iter(&self) -> impl Iterator<Item = (&P, f32)> {
        self.states.iter().zip(self.logs.iter().map(|log| (log - self.level as f32).exp()))
    }
}
