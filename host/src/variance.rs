//! The variance of a resampled mean, given the pool.

use resir::Scheme;

use crate::{assert_valid, cumulative, expected_counts};

/// The variance of the mean of `values` over `n` ancestors, for a pool in the order given.
///
/// It is `None` for [`Scheme::Ssp`], which has no formula.
///
/// # Panics
///
/// If `n` is 0, the slices' lengths differ, or [`resir::Weights::new`] would refuse the weights.
///
/// ```
/// use resir::Scheme;
/// use resir_host::exact_variance;
///
/// // Antithetic pairs can do harm.
/// let (weights, values) = ([1.0; 4], [1.0, 0.0, 0.0, 1.0]);
/// assert_eq!(exact_variance(Scheme::Multinomial, &weights, &values, 2), Some(0.125));
/// assert_eq!(exact_variance(Scheme::Antithetic, &weights, &values, 2), Some(0.25));
/// ```
pub fn exact_variance(scheme: Scheme, weights: &[f64], values: &[f64], n: usize) -> Option<f64> {
    assert_valid(weights);
    assert!(n > 0, "there are no draws");
    assert_eq!(weights.len(), values.len(), "there must be a value for each weight");
    let one_draw = || spread(expected_counts(weights, 1).into_iter().zip(values.iter().copied()));
    let of_sum = match scheme {
        Scheme::Multinomial => n as f64 * one_draw(),
        Scheme::Antithetic => (n / 2) as f64 * pair(weights, values) + (n % 2) as f64 * one_draw(),
        Scheme::LatinHypercube => strata(&cumulative(weights, n as f64), values),
        Scheme::Systematic => comb(&cumulative(weights, n as f64), values),
        Scheme::Residual => {
            let fractions: Vec<f64> =
                expected_counts(weights, n).iter().map(|e| e.fract()).collect();
            strata(&cumulative(&fractions, fractions.iter().sum::<f64>().round()), values)
        }
        _ => return None,
    };
    Some(of_sum / (n as f64).powi(2))
}

/// The variance of a distribution given as probabilities and values, by West's update.
fn spread(outcomes: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (mut total, mut mean, mut squares) = (0.0, 0.0, 0.0);
    for (probability, value) in outcomes.into_iter().filter(|&(probability, _)| probability > 0.0) {
        let (share, step) = (probability / (total + probability), value - mean);
        squares += total * share * step * step;
        (total, mean) = (total + probability, mean + share * step);
    }
    squares
}

/// The variance of the sum of the values at u and at 1 − u.
fn pair(weights: &[f64], values: &[f64]) -> f64 {
    spread(
        mirrored(weights)
            .map(|(length, [first, partner])| (length, values[first] + values[partner])),
    )
}

/// Cuts (0, 1) into pieces on which u and 1 − u each have one ancestor, and gives their lengths.
pub(crate) fn mirrored(weights: &[f64]) -> impl Iterator<Item = (f64, [usize; 2])> {
    let sums = cumulative(weights, 1.0);
    let (mut up, mut down, mut at) = (0, sums.len(), 0.0);
    std::iter::from_fn(move || {
        let ancestors = [up, down.checked_sub(1)?];
        let ends = [*sums.get(up)?, 1.0 - down.checked_sub(2).map_or(0.0, |below| sums[below])];
        if ends[0] <= ends[1] {
            up += 1
        } else {
            down -= 1
        }
        let end = ends[0].min(ends[1]);
        Some((end - std::mem::replace(&mut at, end), ancestors))
    })
}

/// The summed variances of the unit strata, in which the particles end at `ends`.
fn strata(ends: &[f64], values: &[f64]) -> f64 {
    let (mut total, mut at, mut stratum) = (0.0, 0.0f64, Vec::new());
    for (&end, &value) in ends.iter().zip(values) {
        let edge = at.floor() + 1.0;
        if end >= edge {
            total += spread(stratum.drain(..).chain([(edge - at, value)]));
            // Strata that lie within one particle have no variance.
            at = end.floor();
        }
        stratum.push((end - at, value));
        at = end;
    }
    total
}

/// The variance over the shared offset. As it passes the fractional part of a particle's end,
/// one offspring moves on to the next particle.
fn comb(ends: &[f64], values: &[f64]) -> f64 {
    let edges = ends.iter().zip(values.windows(2));
    let mut moves: Vec<_> = edges.map(|(end, pair)| (end.fract(), pair[1] - pair[0])).collect();
    moves.retain(|&(offset, _)| offset > 0.0);
    moves.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut at, mut sum) = (0.0, 0.0);
    spread(moves.into_iter().chain([(1.0, 0.0)]).map(|(offset, change)| {
        let piece = (offset - at, sum);
        (at, sum) = (offset, sum + change);
        piece
    }))
}
