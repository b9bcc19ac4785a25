//! The guarantees, over raw bit patterns and hostile generators.
//!
//! Agreement with the oracle on every back end covers most of them at once: no panic, any valid
//! weights, typed errors that leave no trace, the same bits, and the documented words.

use proptest::collection::vec;
use proptest::prelude::*;
use rand::RngExt;
use resir::backends::Backend;
use resir::{Log, Scheme, SliceCdf, Weights};
use resir_tests::oracle::{self, Known};
use resir_tests::{SCHEMES, Script, agree, with_encoding};

use crate::inputs::{Pool, bits, config, draws, pool, scheme, words};
use crate::seeded;

fn ancestors<E: Known>(
    weights: &[E::Stored],
    scheme: Scheme,
    n: usize,
    words: &[u32],
) -> Option<Vec<usize>> {
    let (mut storage, mut ancestors) = (vec![0; weights.len()], vec![0u32; n]);
    let mut cdf = SliceCdf::new(&mut storage);
    Backend::detect().set::<E>(&mut cdf, weights).ok()?;
    cdf.resample(scheme, &mut Script::new(words), &mut ancestors).unwrap();
    Some(ancestors.into_iter().map(|index| index as usize).collect())
}

/// The weights in f64, relative to the largest, and the log of that.
fn relative<E: Known>(weights: &[E::Stored]) -> (Vec<f64>, f64) {
    let values = weights.iter().map(|&weight| E::value(weight));
    let top = values.clone().fold(f64::NEG_INFINITY, f64::max);
    match E::LOGS {
        true => (values.map(|log| (log - top).exp()).collect(), top),
        false => (values.map(|weight| weight / top).collect(), top.ln()),
    }
}

/// Probes 1e-6 to either side of each exact cumulative probability must fall on that side.
fn assert_no_drift<E: Known>(weights: &[E::Stored]) {
    let mut storage = vec![0; weights.len()];
    let mut cdf = SliceCdf::new(&mut storage);
    if Backend::detect().set::<E>(&mut cdf, weights).is_err() {
        return;
    }
    let (exact, log_top) = relative::<E>(weights);
    let (total, mut sum) = (exact.iter().sum::<f64>(), 0.0);
    for (index, weight) in exact.iter().enumerate() {
        sum += weight;
        let at = |shift: f64| {
            let probe = sum / total + shift;
            (0.0..1.0).contains(&probe).then(|| cdf.lookup((probe * 2f64.powi(32)) as u32).unwrap())
        };
        assert!(at(-1e-6).is_none_or(|found| found <= index), "short at {index}");
        assert!(at(1e-6).is_none_or(|found| found > index), "long at {index}");
    }
    let ess = total * total / exact.iter().map(|weight| weight * weight).sum::<f64>();
    assert!((cdf.ess() / ess - 1.0).abs() < 3e-6);
    let log_mean = log_top + (total / exact.len() as f64).ln();
    assert!((cdf.log_mean_weight() - log_mean).abs() < 1e-6 + log_mean.abs() * 1e-15);
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn small_pools_agree_with_the_oracle(kind: u8, pool in pool(400), scheme in scheme(), n in draws(), words in words()) {
        with_encoding!(kind, E => {
            let weights = pool.encode::<E>();
            agree::resample::<E>(&weights, scheme, n.of(weights.len()), &words);
            agree::lookup::<E>(&weights, &words);
        });
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn large_pools_agree_with_the_oracle(kind: u8, pool in pool(9000), scheme in scheme(), n in draws(), words in words()) {
        with_encoding!(kind, E => {
            let weights = pool.encode::<E>();
            agree::resample::<E>(&weights, scheme, n.of(weights.len()), &words);
        });
    }

    #[test]
    fn a_power_of_two_changes_nothing(
        integers in vec(0..=u16::MAX, 1..200), single in -149..111, double in -1074..1007, scheme in scheme(), words in words(),
    ) {
        let n = integers.len();
        let expected = ancestors::<u16>(&integers, scheme, n, &words);
        let singles: Vec<f32> = integers.iter().map(|&w| libm::ldexpf(w.into(), single)).collect();
        let doubles: Vec<f64> = integers.iter().map(|&w| libm::ldexp(w.into(), double)).collect();
        let wide: Vec<u32> = integers.iter().map(|&w| u32::from(w) << single.rem_euclid(17)).collect();
        prop_assert_eq!(&ancestors::<f32>(&singles, scheme, n, &words), &expected);
        prop_assert_eq!(&ancestors::<f64>(&doubles, scheme, n, &words), &expected);
        prop_assert_eq!(&ancestors::<u32>(&wide, scheme, n, &words), &expected);
    }

    #[test]
    fn a_zero_weight_is_never_chosen(kind: u8, pool in pool(300), scheme in scheme(), n in draws(), words in words()) {
        with_encoding!(kind, E => {
            let weights = pool.encode::<E>();
            let exact = relative::<E>(&weights).0;
            for parent in ancestors::<E>(&weights, scheme, n.of(weights.len()), &words).unwrap_or_default() {
                prop_assert!(exact[parent] > 0.0);
            }
        });
    }

    #[test]
    fn cumulative_probabilities_do_not_drift(kind: u8, pool in pool(5000)) {
        with_encoding!(kind, E => assert_no_drift::<E>(&pool.encode::<E>()));
    }

    #[test]
    fn equal_weights_are_each_kept_once(kind: u8, bits in bits(), len in 1..3000usize, words in words()) {
        for &scheme in &SCHEMES[2..] {
            let found = with_encoding!(kind, E => ancestors::<E>(&vec![E::decode(bits); len], scheme, len, &words));
            prop_assert!(found.is_none_or(|found| found.into_iter().eq(0..len)));
        }
    }

    #[test]
    fn counts_stay_near_their_expectation(pool in pool(300), n in draws(), words in words()) {
        let weights = pool.encode::<u32>();
        let (n, total) = (n.of(weights.len()), weights.iter().map(|&w| f64::from(w)).sum::<f64>());
        for (scheme, below, above) in [
            (Scheme::Systematic, 0.0, 0.0), (Scheme::Ssp, 0.0, 0.0), (Scheme::Residual, 0.0, 1.0), (Scheme::LatinHypercube, 1.0, 1.0),
        ] {
            let Some(found) = ancestors::<u32>(&weights, scheme, n, &words) else { continue };
            prop_assert!(found.is_sorted());
            for (&count, &weight) in oracle::counts(&found, weights.len()).iter().zip(&weights) {
                let expected = f64::from(weight) * n as f64 / total;
                prop_assert!((expected.floor() - below..=expected.ceil() + above).contains(&(count as f64)));
            }
        }
    }

    #[test]
    fn ordering_agrees_with_the_oracle(
        kind: u8, pool in pool(200), scheme in scheme(), words in words(),
        keys in vec(prop_oneof![bits(), (0..4u64).prop_map(|low| 1f64.to_bits() + low)], 2..500), constant: u16,
    ) {
        fn points<const D: usize>(len: usize, keys: &[u64], constant: u16) -> Vec<[f64; D]> {
            let key = |i: usize, axis: usize| if constant >> axis & 3 == 0 { 0 } else { keys[(i * D + axis) % keys.len()] };
            (0..len).map(|i| std::array::from_fn(|axis| f64::from_bits(key(i, axis)))).collect()
        }
        with_encoding!(kind, E => {
            let weights = pool.encode::<E>();
            let n = weights.len();
            agree::ordered::<E, 1>(&weights, &points(n, &keys, constant), scheme, n, &words);
        });
        // The order is found without the weights, so one encoding will do for longer keys.
        let weights = pool.encode::<u32>();
        let n = weights.len();
        agree::ordered::<u32, 3>(&weights, &points(n, &keys, constant), scheme, n, &words);
        agree::ordered::<u32, 16>(&weights, &points(n, &keys, constant), scheme, n, &words);
    }

    #[test]
    fn sampling_without_replacement_is_distinct(kind: u8, pool in pool(100), k in 0..60usize, words in words()) {
        with_encoding!(kind, E => agree::without_replacement::<E>(&pool.encode::<E>(), k, &words));
    }

    #[test]
    fn copying_in_place_keeps_survivors(picks in vec(any::<usize>(), 0..1500), crowding in prop_oneof![1..20usize, 20..700usize]) {
        agree::in_place(&picks.iter().map(|pick| pick % picks.len() / crowding * crowding).collect::<Vec<_>>());
    }

    #[test]
    fn a_filter_step_is_its_parts(pool in pool(300), scheme in scheme(), threshold in 0.0..=1.0, words in words()) {
        let before = pool.encode::<Log<f32>>();
        let len = before.len();
        let (mut logs, mut particles) = (before.clone(), (0..len).collect::<Vec<_>>());
        let (mut storage, mut counts, mut rng) = (vec![0; len], vec![0u32; len], Script::new(&words));
        let step = SliceCdf::new(&mut storage).filter_step(scheme, threshold, &mut rng, &mut logs, &mut particles, &mut counts);
        let counts: Vec<_> = counts.into_iter().map(|count| count as usize).collect();
        let weights = Weights::from_logs(&before);
        let expected = weights.map(|w| (w.ess(), w.log_mean_weight(), w.ess() < threshold * len as f64));
        prop_assert_eq!(step.map(|step| (step.ess, step.log_evidence, step.resampled)), expected);
        if step.is_ok_and(|step| step.resampled) {
            prop_assert_eq!(&counts, &oracle::counts(&ancestors::<Log<f32>>(&before, scheme, len, &words).unwrap(), len));
            prop_assert_eq!(oracle::counts(&particles, len), counts);
            prop_assert!(logs.iter().all(|&log| log == 0.0));
        } else {
            prop_assert!(particles.into_iter().eq(0..len) && rng.taken == 0);
            prop_assert_eq!(counts, vec![usize::from(step.is_ok()); len]);
            match step {
                Ok(_) => prop_assert!(Weights::from_logs(&logs).unwrap().log_mean_weight().abs() < 3e-6),
                Err(_) => prop_assert!(logs.iter().zip(&before).all(|(a, b)| a.to_bits() == b.to_bits())),
            }
        }
    }
}

/// The pools that lose the most to rounding, on each grid, and the one that an f32 sum fails.
fn million_pools(rng: &mut impl rand::Rng) -> [Pool; 6] {
    let len = 1 << 20;
    let pool =
        |heavy: usize, light: f64| (0..len).map(|i| if i < heavy { 0.5 } else { light }).collect();
    let just_under = |bits: i32| 0.999 * 2f64.powi(-bits);
    let pools = [
        pool(1024, just_under(32)),
        pool(1023, just_under(32)),
        pool(1, just_under(32)),
        pool(1, just_under(47)),
        pool(1, 1e-6),
        (0..len).map(|_| rng.random::<f64>().powi(5)).collect(),
    ];
    pools.map(Pool::Shares)
}

#[test]
fn a_million_weights_do_not_drift() {
    for pool in million_pools(&mut seeded()) {
        for kind in 0..6 {
            with_encoding!(kind, E => assert_no_drift::<E>(&pool.encode::<E>()));
        }
    }
}

#[test]
fn a_million_weights_agree_with_the_oracle() {
    let (len, mut rng) = (1 << 20, seeded());
    let pools = million_pools(&mut rng);
    let words: Vec<u32> = (0..10_007).map(|_| rng.random()).collect();
    for (i, pool) in pools.iter().enumerate() {
        agree::resample::<f32>(&pool.encode::<f32>(), SCHEMES[5 - i], len, &words);
        agree::resample::<Log<f32>>(
            &pool.encode::<Log<f32>>(),
            SCHEMES[i],
            1 + i * i * i * i * 999,
            &words,
        );
    }
    for word in [0, u32::MAX] {
        let kept = ancestors::<f32>(&vec![0.1; len - 1], Scheme::Systematic, len - 1, &[word]);
        assert!(kept.unwrap().into_iter().eq(0..len - 1));
    }
}
