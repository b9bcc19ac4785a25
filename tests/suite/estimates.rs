//! Means and covariances far from zero, against sums in `f64`.

use rand::RngExt;
use resir::{SliceFilter, Weights, normal_quantile};

use crate::seeded;

/// The mean and the variance, from `Weights` and from a filter.
fn estimates(values: &[f32], weights: &[f32]) -> [[f32; 2]; 2] {
    let (mut particles, mut words) = (values.to_vec(), vec![[0; 3]; values.len()]);
    let mut filter = SliceFilter::new(&mut particles, &mut words).unwrap();
    let (mut slots, mut likelihoods) = (values.iter(), weights.iter());
    filter.start(&mut seeded(), |_| *slots.next().unwrap());
    filter.update_likelihood(|_| *likelihoods.next().unwrap()).unwrap();
    let pool = Weights::new(weights).unwrap();
    // A second coordinate, near zero, must make no difference.
    [
        [pool.mean(values, |x| *x).unwrap(), pool.covariance(values, |x| *x).unwrap()],
        [filter.mean(|x| [0.1, *x]).unwrap()[1], filter.covariance(|x| [*x, 0.1]).unwrap()[0][0]],
    ]
}

#[test]
fn copies_have_their_own_value_and_no_variance() {
    let rng = &mut seeded();
    for value in [5_400_003.0, -48.85, 1e36, f32::MAX, f32::MIN, 1e-25] {
        for len in [3, 64, 1000, 70_000] {
            let uneven: Vec<f32> = (0..len).map(|_| rng.random()).collect();
            for weights in [vec![1.0; len], uneven] {
                assert_eq!(estimates(&vec![value; len], &weights), [[value, 0.0]; 2], "{len}");
            }
        }
    }
    let huge = Weights::new(&[1u16; 3]).unwrap().mean(&[f64::MAX; 3], |x| *x);
    assert_eq!(huge, Ok(f64::MAX));
}

#[test]
fn a_narrow_cloud_has_the_nearest_mean_and_its_own_variance() {
    let rng = &mut seeded();
    for run in 0..200 {
        let (centre, sd) = [(48.85, 1e-5), (-5.4e6, 0.3), (1e23, 1e18), (1000.0, 0.1)][run % 4];
        let draw = |_| centre + sd * normal_quantile(rng.random());
        let mut values: Vec<f32> = (0..1000).map(draw).collect();
        let mut weights: Vec<f32> = (0..1000).map(|_| rng.random()).collect();
        // Neither a light outlier nor a dead particle hides how narrow the cloud is.
        (values[0], weights[0]) = (centre * 0.99, 0.0);
        (values[1], weights[1]) = (centre + f32::min(300.0 * sd, 1.5e19), 1e-3);
        let sum = |of: &dyn Fn(f64) -> f64| -> f64 {
            values.iter().zip(&weights).map(|(&x, &w)| f64::from(w) * of(x.into())).sum()
        };
        let mean = sum(&|x| x) / sum(&|_| 1.0);
        let variance = sum(&|x| (x - mean).powi(2)) / sum(&|_| 1.0);
        for [found, spread] in estimates(&values, &weights) {
            assert_eq!(found, mean as f32);
            assert!((f64::from(spread) / variance - 1.0).abs() < 1e-5, "{spread} {variance}");
        }
    }
}

#[test]
fn sums_that_would_overflow_are_scaled_and_bad_values_still_show() {
    let wide: Vec<f32> = (0..200).map(|i| if i < 150 { 3e38 } else { -3e38 }).collect();
    for [mean, _] in estimates(&wide, &[1.0; 200]) {
        assert!((mean / 1.5e38 - 1.0).abs() < 1e-6);
    }
    assert!(estimates(&[1.0, f32::NAN], &[1.0; 2]).as_flattened().iter().all(|x| x.is_nan()));
    assert_eq!(estimates(&[1.0, f32::INFINITY], &[1.0; 2]).map(|pair| pair[0]), [f32::INFINITY; 2]);
}
