//! Telling early that a filter step will resample.
//!
//! A step has no buffer for its masses. Unless it is sure to resample it must keep the log-weights,
//! and so take each exponential twice. With an FPU, rough weights are a quarter as dear as exact ones.

use core::f32::consts::LOG2_E;

use crate::math::float::Float;

/// The weights that are looked at first. They only say whether the rest are worth a look.
const SAMPLE: usize = 16;
/// So many `f32`s have a sum that is within 0.4%, in any rounding mode.
const MOST: usize = 1 << 15;
/// The most that the true ESS can be over the rough one: 1.062² for the weights, and 1.2% for the sums.
const SLACK: f32 = 1.15;

/// Whether the ESS is surely under `threshold` × N, and the masses surely on the coarse grid. The
/// log-weights are valid, and `peak` is the largest. It never says so of `f64`s.
#[inline(never)]
pub(super) fn must_resample<F: Float>(logs: &[F], peak: F, threshold: f32) -> bool {
    let len = logs.len();
    if F::PRECISION != f32::PRECISION || !(SAMPLE..=MOST).contains(&len) {
        return false;
    }
    let weight = |&log: &F| rough_exp(f32::from_bits((log - peak).to_word()));
    // A sample tends to miss the heaviest weights, so it is given no slack.
    let (total, squares) = sums(logs.iter().take(SAMPLE).map(weight));
    if total * total > threshold * SAMPLE as f32 * squares {
        return false;
    }
    let (total, squares) = sums(logs.iter().map(weight));
    // The fine grid takes over when the mean weight is under 1 / 1,024 of the largest.
    SLACK * total * total < threshold * len as f32 * squares && 900.0 * total > len as f32
}

/// From 1 to 1.062 times the exponential, since a float's bits are nearly its logarithm. It is off by
/// under 10⁻³⁷ where that is less.
#[inline(always)]
fn rough_exp(log: f32) -> f32 {
    const OCTAVE: f32 = (1 << 23) as f32;
    f32::from_bits((log * (LOG2_E * OCTAVE) + 127.0 * OCTAVE) as u32)
}

#[inline(always)]
fn sums(weights: impl Iterator<Item = f32>) -> (f32, f32) {
    weights.fold((0.0, 0.0), |(total, squares), weight| (total + weight, squares + weight * weight))
}

#[cfg(test)]
mod tests {
    use rand_core::{Rng, SeedableRng};

    use super::*;
    use crate::weights::Weights;

    #[test]
    fn rough_weights_are_as_close_as_documented() {
        for log in (0..80_000).map(|step| step as f32 * -0.001) {
            let ratio = f64::from(rough_exp(log)) / libm::exp(log.into());
            assert!((0.9999..1.062).contains(&ratio), "{log}");
        }
        assert!(
            [-88.0, -1e9, f32::MIN, f32::NEG_INFINITY].map(rough_exp).iter().all(|&w| w < 1e-37)
        );
    }

    #[test]
    fn a_forecast_is_never_wrong_and_mostly_made() {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        let mut forecasts = 0;
        for round in 0..1000 {
            // Two levels, whose rough weights can err in opposite ways.
            let mut uniform = || rng.next_u32() as f32 / u32::MAX as f32;
            let (peak, levels) = (200.0 * uniform() - 100.0, [uniform(), 4.0 * uniform()]);
            let mut logs = [0; 300].map(|_| peak - levels[usize::from(uniform() < 0.8)]);
            logs[round % 300] = peak;
            let share = (Weights::from_logs(&logs).unwrap().ess() / 300.0) as f32;
            assert!(!must_resample(&logs, peak, share), "round {round}");
            forecasts += u32::from(must_resample(&logs, peak, 1.5 * share));
        }
        assert!(forecasts > 900, "{forecasts}");
    }

    #[test]
    fn none_is_made_for_the_fine_grid() {
        let mut logs = [-30.0f32; 1025];
        logs[0] = 0.0;
        assert!(must_resample(&logs[..800], 0.0, 0.5));
        assert!(!must_resample(&logs, 0.0, 0.5));
    }
}
