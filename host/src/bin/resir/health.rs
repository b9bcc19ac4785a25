//! Whether a pool's weights can be trusted, in words.

use resir::{Encoding, Error, Weights};

/// The most that the limit on Pareto k can be, if the tail matters.
const WORST_K: f64 = 0.7;

pub fn pareto_scratch(rows: usize) -> Vec<u64> {
    vec![0; 3 * rows.isqrt() + 4]
}

/// Pareto k, and the highest at which the pool can be trusted.
#[derive(Clone, Copy)]
pub struct Tail {
    pub k: f64,
    limit: f64,
}

impl Tail {
    pub fn of(weights: Weights<'_, impl Encoding>, rows: usize) -> Result<Option<Self>, Error> {
        let scratch = &mut pareto_scratch(rows);
        let Some(k) = weights.pareto_k(scratch)? else { return Ok(None) };
        Ok(Some(Self { k, limit: weights.pareto_k_limit(scratch)? }))
    }

    fn shown_limit(self) -> f64 {
        (100.0 * self.limit.min(WORST_K)).round() / 100.0
    }
}

/// Pareto k and what it means.
pub fn pareto_line(tail: Option<Tail>) -> String {
    let Some(tail @ Tail { k, .. }) = tail else {
        return "Pareto k: none (too few rows, or too many equal weights, for a tail to be fitted)"
            .into();
    };
    let limit = tail.shown_limit();
    let meaning = match k {
        _ if k > tail.limit => format!(
            "bad: above {limit} the weights' tail is too heavy to trust the mean, under any scheme"
        ),
        ..=0.5 => format!("good: up to {}, the weights' tail is light", limit.min(0.5)),
        ..=WORST_K if tail.limit.is_finite() => format!(
            "usable: from 0.5 to {limit} the weights' tail is heavy, and estimates settle slowly"
        ),
        _ => "harmless: the largest weights are too close to the others to matter".into(),
    };
    format!("Pareto k: {k:.2} ({meaning})")
}

pub fn pareto_warning(tail: Option<Tail>) -> Option<String> {
    tail.filter(|tail| tail.k > tail.limit).map(|tail| {
        let (k, limit) = (tail.k, tail.shown_limit());
        format!(
            "warning: Pareto k is {k:.2}, above {limit}: the weights' tail is too heavy to trust \
             the output, even with --smooth; draw the rows from a proposal nearer the target"
        )
    })
}

pub fn ess_warning(ess: f64, rows: usize) -> Option<String> {
    let len = rows as f64;
    (ess < len / 100.0 || ess < (len / 3.0).min(10.0)).then(|| {
        format!(
            "warning: the effective sample size is only {ess:.1} of {rows} rows, so a few rows dominate the output"
        )
    })
}
