//! The law of a sensor's errors: a mixture of normal laws.

use std::f64::consts::TAU;

/// The most parts that a mixture has.
pub const MAX_PARTS: usize = 4;

/// A mixture of normal laws.
#[derive(Clone, Debug)]
pub struct Law {
    parts: Vec<[f64; 3]>,
    /// The log of each part's density at its mean, times its weight.
    peaks: Vec<f64>,
}

/// What one reading does to a normal belief about the number that is read.
pub struct Correction {
    /// The log of the reading's density.
    pub log_evidence: f64,
    /// The mean moves by this many times the variance.
    pub pull: f64,
    /// The variance falls by this many times its square.
    pub shrink: f64,
}

impl Law {
    /// One normal law, about zero.
    pub fn normal(sd: f64) -> Self {
        Self::mixture(&[[1.0, 0.0, sd]])
    }

    /// Each part is a weight, a mean and a standard deviation. The weights may have any scale.
    pub fn mixture(parts: &[[f64; 3]]) -> Self {
        assert!(parts.len() <= MAX_PARTS, "a mixture has at most {MAX_PARTS} parts");
        let total: f64 = parts.iter().map(|[weight, ..]| weight).sum();
        let weighty = parts.iter().filter(|part| part[0] > 0.0);
        let parts: Vec<_> = weighty.map(|&[weight, mean, sd]| [weight / total, mean, sd]).collect();
        let peaks = parts.iter().map(|[weight, _, sd]| (weight / (sd * TAU.sqrt())).ln()).collect();
        Self { parts, peaks }
    }

    /// Each part's weight, mean and standard deviation.
    pub fn parts(&self) -> &[[f64; 3]] {
        &self.parts
    }

    /// The log of the density of an error.
    #[inline]
    pub fn log_density(&self, error: f64) -> f64 {
        let parts = self.parts.iter().zip(&self.peaks);
        let logs = parts.map(|([_, mean, sd], peak)| peak - 0.5 * ((error - mean) / sd).powi(2));
        let largest = logs.clone().fold(f64::MIN, f64::max);
        match self.parts.len() {
            1 => largest,
            _ => largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln(),
        }
    }

    /// The exact mean and variance after a reading that misses the belief's mean by `miss`. Each part
    /// has its own Kalman update, and they are mixed by how well each explains the miss.
    pub fn correct(&self, miss: f64, variance: f64) -> Correction {
        let mut updates = [[f64::NEG_INFINITY, 0.0, 0.0, 0.0]; MAX_PARTS];
        let updates = &mut updates[..self.parts.len()];
        for (update, [weight, mean, sd]) in updates.iter_mut().zip(&self.parts) {
            let precision = 1.0 / (variance + sd * sd);
            let pull = (miss - mean) * precision;
            *update = [-0.5 * (miss - mean) * pull, weight * precision.sqrt(), pull, precision];
        }
        let largest = updates.iter().fold(f64::MIN, |largest, update| largest.max(update[0]));
        let (mut total, mut pulls, mut shrinks) = (0.0, 0.0, 0.0);
        for &mut [exponent, height, pull, precision] in updates {
            let share = height * (exponent - largest).exp();
            total += share;
            pulls += share * pull;
            shrinks += share * (precision - pull * pull);
        }
        let pull = pulls / total;
        let log_evidence = largest + (total / TAU.sqrt()).ln();
        Correction { log_evidence, pull, shrink: shrinks / total + pull * pull }
    }
}

#[test]
fn a_correction_has_the_moments_that_a_fine_grid_finds() {
    let (law, miss, variance) = (Law::mixture(&[[7.0, 0.0, 0.3], [3.0, 1.0, 2.0]]), 2.5, 1.5);
    let prior = Law::normal(f64::sqrt(variance));
    let [mass, first, second] = [0, 1, 2].map(|power| {
        let density = |x: f64| (prior.log_density(x) + law.log_density(miss - x)).exp();
        let places = (-1500..1500).map(|cell| 0.01 * f64::from(cell));
        places.map(|x| 0.01 * x.powi(power) * density(x)).sum::<f64>()
    });
    let Correction { log_evidence, pull, shrink } = law.correct(miss, variance);
    let mean = first / mass;
    assert!((log_evidence - mass.ln()).abs() < 1e-9 && (variance * pull - mean).abs() < 1e-9);
    assert!((variance * (1.0 - variance * shrink) - (second / mass - mean * mean)).abs() < 1e-9);
}
