//! The variance formulas, and the paper's theorems as they really hold.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, RngSeed};
use rand::SeedableRng;
use resir::Scheme::{self, *};
use resir::Weights;
use resir_host::{exact_variance, reference, validate};

use crate::{SCHEMES, assert_mean};

fn variance(scheme: Scheme, pool: &[(f64, f64)], n: usize) -> f64 {
    let (weights, values): (Vec<_>, Vec<_>) = pool.iter().copied().unzip();
    exact_variance(scheme, &weights, &values, n).unwrap()
}

fn pools() -> impl Strategy<Value = Vec<(f64, f64)>> {
    let weight = prop_oneof![Just(0.0), Just(1.0), (-9.0..9.0f64).prop_map(f64::exp)];
    prop::collection::vec((weight, -1.0..1.0), 1..40)
        .prop_filter("no mass", |pool| pool.iter().any(|&(w, _)| w > 0.0))
}

proptest! {
    #![proptest_config(Config {
        cases: 5000, rng_algorithm: RngAlgorithm::XorShift, rng_seed: RngSeed::Fixed(1),
        failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn latin_hypercube_and_residual_are_never_worse_than_multinomial(pool in pools(), n in 1..60usize) {
        for scheme in [LatinHypercube, Residual] {
            prop_assert!(variance(scheme, &pool, n) <= variance(Multinomial, &pool, n) + 1e-12);
        }
    }

    #[test]
    fn antithetic_is_at_most_twice_as_bad_and_never_worse_once_sorted(mut pool in pools(), n in 1..60usize) {
        let plain = variance(Multinomial, &pool, n);
        prop_assert!(variance(Antithetic, &pool, n) <= 2.0 * plain + 1e-12);
        pool.sort_by(|a, b| a.1.total_cmp(&b.1));
        prop_assert!(variance(Antithetic, &pool, n) <= plain + 1e-12);
    }
}

#[test]
fn the_kernel_shows_both_counter_examples() {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut cdf = resir::Cdf::<4>::new();
    cdf.set_weights(&[1u16; 4]).unwrap();
    let (mirrored, periodic) = ([1.0, 0.0, 0.0, 1.0], [1.0, 0.0, 1.0, 0.0]);
    for (scheme, values, expected) in [
        (Multinomial, mirrored, 0.125),
        (Antithetic, mirrored, 0.25),
        (LatinHypercube, periodic, 0.125),
        (Systematic, periodic, 0.25),
    ] {
        assert_eq!(exact_variance(scheme, &[1.0; 4], &values, 2), Some(expected));
        let square = |_| {
            let mut pair = [0usize; 2];
            cdf.resample(scheme, rng, &mut pair).unwrap();
            f64::powi((values[pair[0]] + values[pair[1]]) / 2.0 - 0.5, 2)
        };
        assert_mean(&(0..20_000).map(square).collect::<Vec<_>>(), expected, scheme);
    }
}

#[test]
fn exact_variances_survive_huge_weights_and_offsets() {
    let pool = [(1.0, 1.0), (3.0, -2.0), (0.0, 1e6), (2.5, 4.0)];
    let moved = pool.map(|(weight, value)| (weight * 2f64.powi(1022), value + 1e8));
    for scheme in [Multinomial, Antithetic, LatinHypercube, Systematic, Residual] {
        assert!((variance(scheme, &moved, 5) / variance(scheme, &pool, 5) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn every_reference_has_its_distribution() {
    for (_, scheme) in SCHEMES {
        let checks = validate(scheme, 1, |weights, rng, slots| {
            slots.copy_from_slice(&reference(scheme, weights, slots.len(), rng));
        });
        checks.iter().for_each(|check| assert!(check.passed(), "{scheme:?} {check}"));
    }
}

#[test]
fn ordering_gives_each_scheme_its_distribution_on_the_sorted_pool() {
    for (_, scheme) in SCHEMES {
        let checks = validate(scheme, 1, |weights, rng, slots| {
            // Scramble the pool, with keys that put it back, and take it as f32 logs.
            let keys: Vec<u32> =
                (0..weights.len() as u32).map(|i| i * 7 % weights.len() as u32).collect();
            let logs: Vec<f32> =
                keys.iter().map(|&key| weights[key as usize].ln() as f32).collect();
            let scratch = &mut vec![0; 2 * keys.len()];
            Weights::from_logs(&logs)
                .unwrap()
                .resample_ordered(scheme, &keys, |&key| key, scratch, rng, slots)
                .unwrap();
            slots.iter_mut().for_each(|slot| *slot = keys[*slot] as usize);
        });
        checks.iter().for_each(|check| assert!(check.passed(), "{scheme:?} {check}"));
    }
}

#[test]
fn no_scheme_passes_for_another() {
    for (claimed, real) in [
        (Multinomial, Antithetic),
        (Antithetic, Multinomial),
        (Systematic, Ssp),
        (Residual, LatinHypercube),
        (Ssp, Systematic),
    ] {
        let checks = validate(claimed, 1, |weights, rng, slots| {
            slots.copy_from_slice(&reference(real, weights, slots.len(), rng));
        });
        assert!(checks.iter().any(|check| !check.passed()), "{real:?} passed for {claimed:?}");
    }
}
