//! The test statistics, each with the probability of one as extreme from a correct sampler.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

pub(super) struct Outcome {
    pub(super) symbol: &'static str,
    pub(super) statistic: f64,
    pub(super) p_value: f64,
}

/// Something that must never happen.
pub(super) fn never(times: usize) -> Outcome {
    Outcome { symbol: "faults", statistic: times as f64, p_value: f64::from(times == 0) }
}

/// How many standard errors the mean of `samples` is above `expected`.
pub(super) fn z_score(samples: impl Iterator<Item = f64>, expected: f64) -> f64 {
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for excess in samples.map(|sample| sample - expected) {
        (count, sum, squares) = (count + 1.0, sum + excess, squares + excess * excess);
    }
    // The last term keeps rounding from counting as evidence where nothing varies.
    sum / (squares - sum * sum / count + 1e-12).sqrt()
}

/// The largest of `tails` scores that could each have been large.
pub(super) fn normal(z: f64, tails: usize) -> Outcome {
    Outcome {
        symbol: "z",
        statistic: z,
        p_value: (tails as f64 * Normal::standard().sf(z)).min(1.0),
    }
}

/// The most extreme of several sums, each given by its deviation and its variance. Their terms
/// are independent and within 2 of their means, so Bernstein's bound holds for rare events too.
pub(super) fn bernstein(sums: impl ExactSizeIterator<Item = (f64, f64)>) -> Outcome {
    let tails = 2.0 * sums.len() as f64;
    let score = |(off, variance): (f64, f64)| off.abs() / (variance + off.abs() * 2.0 / 3.0).sqrt();
    let z = sums.map(score).fold(0.0, f64::max);
    Outcome { symbol: "z", statistic: z, p_value: (tails * (-z * z / 2.0).exp()).min(1.0) }
}

/// Pearson's test over independent tables, whose cells are expected and observed counts.
pub(super) fn pearson(tables: impl Iterator<Item = Vec<(f64, f64)>>) -> Outcome {
    // Rarer cells are merged, so that the far tail is close to the χ² one.
    const ENOUGH: f64 = 50.0;
    let (mut statistic, mut freedom) = (0.0, 0);
    for mut cells in tables {
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut merged: Vec<(f64, f64)> = Vec::new();
        for (expected, observed) in cells {
            match merged.last_mut() {
                Some(last) if last.0 < ENOUGH => *last = (last.0 + expected, last.1 + observed),
                _ => merged.push((expected, observed)),
            }
        }
        freedom += merged.len() - 1;
        statistic += merged.iter().map(|(e, o)| (o - e).powi(2) / e).sum::<f64>();
    }
    let freedom = freedom.max(1) as f64;
    let p_value = ChiSquared::new(freedom).map_or(f64::NAN, |law| law.sf(statistic));
    Outcome { symbol: "χ²/df", statistic: statistic / freedom, p_value }
}
