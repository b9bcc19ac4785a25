//! Pareto k and smoothing.

use resir::{Encoding, Error, Weights};

/// k, and the smoothed logs.
fn smooth<E: Encoding>(
    weights: Result<Weights<'_, E>, Error>,
    len: usize,
) -> (Option<f64>, Vec<f64>) {
    let (weights, mut logs) = (weights.unwrap(), vec![f64::NAN; len]);
    let scratch = &mut vec![7; 3 * len.isqrt() + 4];
    let k = weights.pareto_smooth(scratch, &mut logs).unwrap();
    assert_eq!(weights.pareto_k(scratch), Ok(k));
    assert!(logs.iter().all(|&log| log <= 0.0), "{logs:?}");
    (k, logs)
}

fn plain(weights: &[f64]) -> (Option<f64>, Vec<f64>) {
    smooth(Weights::new(weights), weights.len())
}

fn from_logs(logs: &[f64]) -> (Option<f64>, Vec<f64>) {
    smooth(Weights::from_logs(logs), logs.len())
}

fn power_law(a: f64, len: usize) -> Vec<f64> {
    (0..len).map(|i| -a * ((i as f64 + 0.5) / len as f64).ln()).collect()
}

#[test]
fn every_type_of_weight_gives_the_values_of_arviz() {
    // From `psislw` in ArviZ 0.23: a, N, k and the largest smoothed share.
    for (a, len, k, share) in
        [(0.3, 1000, 0.3236, 0.006847), (0.8, 4000, 0.7773, 0.069817), (1.2, 200, 1.0071, 0.310311)]
    {
        let logs = power_law(a, len);
        let scaled =
            |top: f64| logs.iter().map(|log| top * (log - logs[0]).exp()).collect::<Vec<_>>();
        let singles = |values: &[f64]| values.iter().map(|&x| x as f32).collect::<Vec<_>>();
        let words: Vec<_> = scaled(4e9).iter().map(|&x| x as u32).collect();
        let halves: Vec<_> = scaled(65e3).iter().map(|x| x.round() as u16).collect();
        for ((found, smoothed), [k_within, share_within]) in [
            (from_logs(&logs), [1e-4, 1e-4]),
            (plain(&scaled(1e300)), [1e-4, 1e-4]),
            (smooth(Weights::from_logs(&singles(&logs)), len), [1e-4, 1e-4]),
            (smooth(Weights::new(&singles(&scaled(1e-30))), len), [1e-4, 1e-4]),
            (smooth(Weights::new(&words), len), [1e-4, 1e-4]),
            // Sixteen bits round the weights themselves: the cutoff by up to 1 in 2,000.
            (smooth(Weights::new(&halves), len), [5e-3, 5e-3]),
        ] {
            let largest = smoothed[0].exp() / smoothed.iter().map(|log| log.exp()).sum::<f64>();
            assert!((found.unwrap() - k).abs() < k_within, "{found:?}, not {k}");
            assert!((largest / share - 1.0).abs() < share_within, "{largest}, not {share}");
        }
    }
}

#[test]
fn order_and_a_power_of_two_change_nothing() {
    // Long enough for several stretches of the search.
    let weights: Vec<_> = power_law(0.6, 40_000).iter().map(|log| log.exp()).collect();
    let (k, mut logs) = plain(&weights);
    logs.reverse();
    let other: Vec<_> = weights.iter().rev().map(|weight| weight * 2f64.powi(-900)).collect();
    assert!(plain(&other) == (k, logs));
}

#[test]
fn with_no_tail_there_is_no_k_and_the_logs_are_raw() {
    let four_stand_out = [vec![1.0; 96], vec![2.0, 3.0, 4.0, 5.0]].concat();
    let too_few_to_tell = [vec![0.0; 10], vec![-0.0; 9], vec![1.0]].concat();
    let noise = power_law(1.0, 100).iter().map(|log| 1.0 + 1e-12 * log.exp()).collect();
    let twenty = (1..=20).map(f64::from).collect();
    for weights in [vec![3.0], vec![0.1; 1000], twenty, four_stand_out, too_few_to_tell, noise] {
        let top = weights.iter().copied().fold(0.0, f64::max);
        let (k, logs) = plain(&weights);
        assert_eq!(k, None);
        for (log, weight) in logs.iter().zip(weights) {
            assert!((log.exp() - weight / top).abs() <= 1e-14 * weight / top);
        }
    }
    assert!(plain(&(1..=21).map(f64::from).collect::<Vec<_>>()).0.is_some());
}

#[test]
fn a_few_weights_that_dominate_have_an_infinite_k() {
    for (rest, len, few) in [
        (1.0, 96, &[2.0, 3.0, 4.0, 1e9][..]),
        (1.0, 20, &[30.0]),
        (1e-300, 5000, &[1e300; 4]),
        (0.0, 96, &[1.0, 2.0, 3.0, 4.0]),
    ] {
        let weights = [&vec![rest; len], few].concat();
        let logs: Vec<_> = weights.iter().map(|&weight| f64::ln(weight)).collect();
        assert_eq!([plain(&weights).0, from_logs(&logs).0], [Some(f64::INFINITY); 2]);
        assert!(limit(&logs) <= 0.7);
    }
}

fn limit(logs: &[f64]) -> f64 {
    let weights: Vec<_> = logs.iter().map(|log| log.exp()).collect();
    let scratch = &mut vec![7; 3 * logs.len().isqrt() + 4];
    let limit = Weights::from_logs(logs).unwrap().pareto_k_limit(scratch).unwrap();
    assert_eq!(Weights::new(&weights).unwrap().pareto_k_limit(scratch), Ok(limit));
    limit
}

#[test]
fn the_limit_of_k_rises_with_the_size_of_the_pool() {
    for (len, expected) in [(32, 0.3356), (100, 0.5), (1000, 0.6667), (2155, 0.7), (50_000, 0.7)] {
        assert!((limit(&power_law(0.6, len)) - expected).abs() < 1e-4, "{len}");
    }
}

#[test]
fn a_tail_that_hardly_rises_may_have_any_shape() {
    let steps = [vec![1.0; 910], vec![1.01; 70], vec![1.5; 20]].concat();
    let among_zeros = [steps.clone(), vec![0.0; 1000]].concat();
    let ripple = power_law(1.5, 100).iter().map(|log| 1.0 + 1e-4 * log.exp()).collect();
    for weights in [steps, among_zeros, ripple] {
        assert!(plain(&weights).0.is_some_and(|k| k > 1.0));
        let logs: Vec<_> = weights.iter().map(|weight| weight.ln()).collect();
        assert_eq!(limit(&logs), f64::INFINITY);
    }
}

#[test]
fn weights_too_far_apart_for_f64_have_an_infinite_k() {
    let logs: Vec<_> = (0..100).map(|i| -200.0 * f64::from(i)).collect();
    assert_eq!(from_logs(&logs), (Some(f64::INFINITY), logs));
}

#[test]
fn ties_stay_tied_and_zeros_stay_zero() {
    let weights: Vec<_> = power_law(0.9, 500).iter().map(|log| (log.exp() / 2.0).floor()).collect();
    let (k, logs) = plain(&weights);
    assert!(k.is_some_and(f64::is_finite));
    for i in 1..weights.len() {
        assert_eq!(weights[i] == weights[i - 1], logs[i] == logs[i - 1]);
        assert_eq!(weights[i] == 0.0, logs[i] == f64::NEG_INFINITY);
    }
}

#[test]
fn a_tail_of_one_value_is_light_at_any_length() {
    // From 100 to 120 values, one point of the fit's grid is b = 0.
    for heavy in 5..=130 {
        let (k, _) = plain(&[vec![0.0; 2000], vec![1.0; heavy]].concat());
        assert!(k.is_some_and(|k| k < 0.0), "{heavy}: {k:?}");
    }
}

#[test]
fn a_refused_call_writes_nothing() {
    let (weights, mut logs) = (Weights::new(&[1u16; 400]).unwrap(), [7f32; 400]);
    let short = Err(Error::ScratchTooSmall { needed: 61, found: 60 });
    assert_eq!(weights.pareto_k(&mut [0; 60]), short);
    assert_eq!(weights.pareto_k_limit(&mut [0; 60]).map(Some), short);
    assert_eq!(weights.pareto_smooth(&mut [0; 60], &mut logs), short);
    assert_eq!(
        weights.pareto_smooth(&mut [0; 61], &mut logs[1..]),
        Err(Error::LengthMismatch { expected: 400, found: 399 })
    );
    assert_eq!(logs, [7.0; 400]);
}
