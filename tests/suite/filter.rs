//! The filter: against its oracle, and on the traps that a loop of one's own falls into.

use std::f32::consts::PI;

use proptest::prelude::*;
use rand::RngExt;
use resir::{
    Error, Filter, FnRng, SliceFilter, Weights, kld_bound, normal_quantile, parents_in_place,
    resize_in_place,
};

use crate::seeded;

/// The first N particles of a list, in order.
fn filter_of<P: Clone, const N: usize>(particles: [P; N]) -> Filter<P, N> {
    let (mut filter, mut particles) = (Filter::new(), particles.into_iter());
    filter.start(&mut seeded(), |_| particles.next().unwrap());
    filter
}

/// Weights of 0.9 and 0.1, at 0 and 10.
fn lopsided() -> Filter<f32, 2> {
    let mut filter = filter_of([0.0, 10.0]);
    filter.update_likelihood(|&x| if x == 0.0 { 0.9f32 } else { 0.1 }).unwrap();
    filter
}

#[track_caller]
fn assert_near(found: f32, expected: f32) {
    assert!((found - expected).abs() < 2e-6 * expected.abs().max(1.0), "{found}, not {expected}");
}

#[test]
fn any_sequence_of_calls_agrees_with_the_oracle() {
    let rng = &mut seeded();
    for round in 0..400 {
        let capacity = rng.random_range(1..=[4, 40, 300, 1500][round % 16 / 5]);
        let mut script: Vec<(u8, u32)> = (0..24).map(|_| rng.random()).collect();
        script[1] = (0, rng.random::<u32>() | 1);
        let words: Vec<u32> = (0..97).map(|_| rng.random()).collect();
        let words = [&words[..], &words, &words, &words, &words, &[0], &[u32::MAX]][round % 7];
        resir_tests::filter::agree(capacity, &script, words);
    }
    // More particles than cells.
    resir_tests::filter::agree(
        70_001,
        &[(0, 3), (10, 0x0101_0101), (5, 0x0101_0102)],
        &[7, 1 << 31, 99],
    );
}

#[test]
fn an_impossible_reading_is_refused_once_and_changes_nothing() {
    let (mut filter, mut untouched) = (lopsided(), lopsided());
    assert_eq!(filter.update_log_likelihood(|_| f32::NEG_INFINITY), Err(Error::NoMass));
    assert_eq!(filter.update_likelihood(|_| 0.0f64), Err(Error::NoMass));
    assert_eq!(
        filter.update_log_likelihood(|x| 0.0 / (x - 10.0)),
        Err(Error::NotANumber { index: 1 })
    );
    assert_eq!(filter.update_likelihood(|x| 1.0 / x), Err(Error::Infinite { index: 0 }));
    for _ in 0..3 {
        assert!(filter.iter().eq(untouched.iter()));
        let neutral = filter.update_log_likelihood(|_| 0.0f32).unwrap();
        assert_eq!(Ok(neutral), untouched.update_log_likelihood(|_| 0.0f32));
        assert_eq!(neutral.log_evidence, 0.0);
        assert_near(filter.mean(|x| *x).unwrap(), 1.0);
    }
}

#[test]
fn estimates_are_always_weighted() {
    let filter = lopsided();
    assert_near(filter.mean(|x| *x).unwrap(), 1.0);
    assert_near(filter.covariance(|x| *x).unwrap(), 9.0);
    assert_near(filter.iter().map(|(x, weight)| x * weight).sum(), 1.0);
    assert_eq!(filter.best(), Ok(&0.0));

    // `filter_step` leaves weights with a mean of one, which makes no difference.
    let weights = Weights::new(&[1.8f32, 0.2, 0.0]).unwrap();
    assert_near(weights.mean(&[0.0, 10.0, f32::NAN], |x| *x).unwrap(), 1.0);
    assert_eq!(
        weights.mean(&[0.0f32], |x| *x),
        Err(Error::LengthMismatch { expected: 3, found: 1 })
    );
}

#[test]
fn headings_are_averaged_across_the_cut() {
    assert_near(filter_of([3.1f32, -3.1]).circular_mean(|x| *x).unwrap().abs(), PI);
    let weights = Weights::new(&[1u16, 1]).unwrap();
    for turns in -20..20 {
        let angle = 0.37 * f64::from(turns);
        let mean = weights.circular_mean(&[angle - 1.0, angle + 1.0], |x| *x).unwrap();
        assert!((mean - angle.sin().atan2(angle.cos())).abs() < 1e-14, "{angle}");
    }
}

#[test]
fn logs_passed_as_likelihoods_are_refused() {
    let mut filter = lopsided();
    assert_eq!(filter.update_likelihood(|x| -0.5 * x * x), Err(Error::Negative { index: 1 }));
    let plain = filter.clone().update_likelihood(|x| (-0.1 * x).exp()).unwrap();
    let logs = filter.update_log_likelihood(|x| -0.1 * x).unwrap();
    assert_near(plain.log_evidence, logs.log_evidence);
    assert_near(logs.log_evidence, (0.9 + 0.1 / 1f32.exp()).ln());
}

#[test]
fn a_weight_far_below_the_others_can_recover() {
    let mut filter = filter_of([0.0f32, 1.0]);
    filter.update_log_likelihood(|x| -200.0 * x).unwrap();
    filter.update_log_likelihood(|x| -300.0 * (1.0 - x)).unwrap();
    assert_eq!(filter.mean(|x| *x), Ok(1.0));
}

#[test]
fn in_place_parents_are_as_the_particles_moved() {
    let mut parents = [9u16; 3];
    parents_in_place(&[0u16, 1, 2], &mut parents).unwrap();
    assert_eq!(parents, [2, 1, 2]);
    let mut particles = ['a', 'b', 'c', 'd'];
    assert_eq!(resize_in_place(&[0u16, 0, 1, 1], &mut particles).unwrap(), ['c', 'd']);
    let too_many = Error::OverCapacity { len: 5, capacity: 4 };
    assert_eq!(resize_in_place(&[5u16], &mut particles), Err(too_many));
    assert_eq!(
        parents_in_place(&[1u16], &mut parents),
        Err(Error::LengthMismatch { expected: 1, found: 3 })
    );
}

#[test]
fn dropping_or_replacing_a_quarter_spares_both_modes() {
    let modes: [i32; 64] = std::array::from_fn(|slot| slot as i32 / 32);
    let count =
        |filter: &Filter<i32, 64>, mode| filter.iter().filter(|pair| *pair.0 == mode).count();
    let (rng, mut injected, mut shrunk) = (&mut seeded(), filter_of(modes), filter_of(modes));
    injected.inject(rng, 16, |_| 2).unwrap();
    assert_eq!([0, 1, 2].map(|mode| count(&injected, mode)), [24, 24, 16]);
    shrunk.set_next_len(48).unwrap();
    shrunk.predict(rng, |_| resir::Unordered, |_, _| {}).unwrap();
    assert_eq!([0, 1].map(|mode| count(&shrunk, mode)), [24, 24]);
}

#[test]
fn a_filter_that_has_not_started_says_so() {
    static FILTER: std::sync::Mutex<Filter<String, 8>> = std::sync::Mutex::new(Filter::new());
    let (filter, rng) = (&mut *FILTER.lock().unwrap(), &mut FnRng(|| unreachable!()));
    assert_eq!(filter.predict(rng, |_| resir::Unordered, |_, _| {}), Err(Error::NotStarted));
    assert_eq!(filter.covariance(|_| 0.0f32), Err(Error::NotStarted));
    assert_eq!(filter.circular_mean(|_| 0.0f32), Err(Error::NotStarted));
    assert_eq!(filter.occupied_bins(|_| [0]), Err(Error::NotStarted));

    // Particles that own memory are cloned as the filter grows.
    filter.set_next_len(2).unwrap();
    filter.start(&mut seeded(), |_| "a".into());
    filter.set_next_len(8).unwrap();
    filter.predict(&mut seeded(), |_| resir::Unordered, |name, _| name.push('b')).unwrap();
    filter.iter_mut().for_each(|name| name.push('c'));
    assert_eq!(filter.iter().filter(|pair| pair.0 == "abc").count(), 8);
    assert!(SliceFilter::<u8>::new(&mut [], &mut []).is_err());
    assert!(SliceFilter::new(&mut [0u8; 2], &mut [[0; 3]]).is_err());
}

#[test]
fn a_filter_takes_twelve_bytes_a_particle() {
    assert_eq!(
        size_of::<Filter<[f32; 2], 2000>>() - size_of::<Filter<[f32; 2], 1000>>(),
        1000 * (8 + 12)
    );
}

/// The variance, over runs, of a sum that only ordered and stratified noise gets right.
fn error<K: resir::Point>(key: impl Fn(&f64) -> K) -> f64 {
    let (rng, mut filter) = (&mut seeded(), Filter::<f64, 500>::new());
    let mut run = || {
        filter.start(rng, |noise| (noise.normal(), noise.normal()).1.into());
        filter.predict(rng, &key, |x, noise| *x *= f64::from(noise.normal())).unwrap();
        filter.mean(|x| *x).unwrap().powi(2)
    };
    (0..200).map(|_| run()).sum::<f64>() / 200.0
}

#[test]
fn neither_outliers_nor_units_spoil_the_order() {
    // Independent noise leaves a variance of 1 / 500. Each estimate is good to about 10%.
    let limit = 0.1 / 500.0;
    assert!(error(|x| *x as f32) < limit);
    assert!(error(|x| 5e9 + 1e-3 * x) < limit);
    assert!(error(|x| *x as f32 * 1e-30) < limit);
    for (offset, unit) in [(0.0, 1e50), (0.0, 1e-50), (0.0, 1e-315), (1e300, 1e290)] {
        assert!(error(|x| offset + unit * x) < limit, "{unit}");
    }
    assert!(
        error(|&x| if x > 2.8 {
            1e30
        } else if x < -2.8 {
            -1e20
        } else {
            x
        }) < limit
    );
    assert!(error(|&x| (1e4 * x).sin()) > limit);
}

#[test]
fn the_ess_and_the_evidence_count_many_light_particles() {
    for (len, light) in [(8192, 0.011_047_67), (1 << 20, 9.5e-4), (1 << 20, 4e-10), (1 << 16, 2e-5)]
    {
        let (mut particles, mut words) = (vec![0.0; len], vec![[0; 3]; len]);
        let (mut filter, mut first) = (SliceFilter::new(&mut particles, &mut words).unwrap(), 1.0);
        filter.start(&mut seeded(), |_| std::mem::replace(&mut first, light));
        let update = filter.update_likelihood(|&weight: &f64| weight).unwrap();
        let [total, squares] = [light, light * light].map(|each| 1.0 + (len - 1) as f64 * each);
        assert!((update.ess * squares / (total * total) - 1.0).abs() < 2e-5, "{light}");
        assert!((update.log_evidence - (total / len as f64).ln()).abs() < 2e-6, "{light}");
    }
}

#[test]
fn an_adaptive_prediction_keeps_the_weights_while_their_ess_is_high() {
    let (rng, mut filter) = (&mut seeded(), lopsided());
    let mut predict = |filter: &mut Filter<f32, 2>, threshold| {
        filter.predict_adaptive(threshold, rng, |x| *x, |x, _| *x += 1.0)
    };
    for bad in [-0.1, 1.1, f32::NAN] {
        assert_eq!(predict(&mut filter, bad), Err(Error::BadThreshold));
    }
    // The ESS is 0.61 N.
    assert_eq!(predict(&mut filter, 0.6), Ok(false));
    assert_near(filter.mean(|x| *x).unwrap(), 2.0);
    assert!(filter.parents().eq([Some(0), Some(1)]));
    assert_eq!(predict(&mut filter.clone(), 0.62), Ok(true));
    filter.set_next_len(1).unwrap();
    assert_eq!((predict(&mut filter, -0.0), filter.len()), (Ok(true), 1));
}

#[test]
fn a_filter_starts_from_weighted_particles() {
    let mut filter = Filter::<f32, 3>::new();
    let mismatch = Error::LengthMismatch { expected: 1, found: 2 };
    assert_eq!(filter.start_from(&[0.0], &[1.0f32; 2]), Err(mismatch));
    filter.start_from(&[0.0, 10.0], &[9e-200, 1e-200]).unwrap();
    assert_eq!(filter.start_from(&[5.0; 2], &[1.0, -1.0]), Err(Error::Negative { index: 1 }));
    assert_near(filter.mean(|x| *x).unwrap(), 1.0);
    assert_near(filter.update_likelihood(|x| 1.0 + x).unwrap().log_evidence, 2f32.ln());
}

#[test]
fn shares_do_not_drift_under_a_dominant_weight() {
    // The light particles are each under 2^-31 of the heavy one, and together over 2^-12 of it.
    let len = 1 << 20;
    let (mut particles, mut words) = (vec![0u8; len], vec![[0; 3]; len]);
    let mut filter = SliceFilter::new(&mut particles, &mut words).unwrap();
    let mut heavy = 1;
    filter.start(&mut seeded(), |_| std::mem::take(&mut heavy));
    filter.update_likelihood(|&heavy| if heavy == 1 { 1.0 } else { 4e-10f32 }).unwrap();
    let light = 4e-10 * len as f64 / (1.0 + 4e-10 * len as f64);
    assert!((filter.mean(|&heavy| f64::from(1 - heavy)).unwrap() - light).abs() < 1e-9);
    filter.predict(&mut seeded(), |_| resir::Unordered, |_, _| {}).unwrap();
    assert!((filter.mean(|&heavy| f64::from(1 - heavy)).unwrap() - light).abs() < 1e-6);
}

#[test]
fn bins_give_a_bound() {
    let mut filter = filter_of::<_, 1000>(std::array::from_fn(|i| i as i32));
    assert_eq!(filter.occupied_bins(|i| [i / 100]), Ok(10));
    // Of 1,000 bins among 32,000 bits, 15.5 are missed on average, with a deviation of 3.9.
    assert!((965..=1000).contains(&filter.occupied_bins(|i| [i / 30, i % 30]).unwrap()));
    filter.update_likelihood(|&i| f32::from(i < 300)).unwrap();
    assert_eq!(filter.occupied_bins(|i| [i / 100]), Ok(3));
    assert_near(filter.mean(|&i| i as f32).unwrap(), 149.5);
    filter.update_log_likelihood(|&i| [0.0f32, -31.0, -40.0][i as usize / 100 % 3]).unwrap();
    assert_eq!(filter.occupied_bins(|i| [i / 100]), Ok(2));
    assert_eq!([0, 1].map(|bins| kld_bound(bins, 0.05, 0.01)), [Ok(1); 2]);
    for bad in [0.0, -0.1, 1.0, f32::NAN] {
        assert_eq!(
            [kld_bound(9, bad, 0.01), kld_bound(9, 0.05, bad)],
            [Err(Error::BadTolerance); 2]
        );
    }
}

#[test]
fn the_bound_holds_far_in_the_tails() {
    // Wilson and Hilferty's formula, with the exact quantiles 5.9978, 13.3109 and −5.2947.
    assert_eq!(kld_bound(2, 0.05, 1e-9), Ok(469));
    assert_eq!(kld_bound(2, 0.05, 1e-40), Ok(3508));
    assert_eq!(kld_bound(1001, 0.05, 1.0 - f32::EPSILON / 2.0), Ok(7809));
}

#[test]
fn the_normal_quantile_is_within_its_bound_for_every_word() {
    let mut before = f32::NEG_INFINITY;
    for cell in 0..1u32 << 23 {
        let z = normal_quantile(cell << 8);
        assert!(before <= z && normal_quantile(!(cell << 8)) == -z);
        let [low, high] =
            [-2.5e-4, 2.5e-4].map(|off| libm::erfc(-(f64::from(z) + off) / 2f64.sqrt()) / 2.0);
        assert!((low..high).contains(&((f64::from(cell) + 0.5) / f64::from(1 << 24))), "{cell}");
        before = z;
    }
    assert!((normal_quantile(0) + 5.42).abs() < 5e-3);
}

proptest! {
    #[test]
    fn equal_weights_keep_each_particle_once(len in 1..700usize, word in prop_oneof![Just(0), Just(!0), any::<u32>()]) {
        let (rng, mut filter) = (&mut FnRng(|| word), Filter::<f32, 700>::new());
        filter.set_next_len(len).unwrap();
        filter.start(rng, |noise| noise.normal());
        filter.update_log_likelihood(|_| -3.7f32).unwrap();
        filter.predict(rng, |x| *x, |_, _| {}).unwrap();
        prop_assert!(filter.parents().eq((0..len).map(Some)));
    }

    #[test]
    fn scaling_likelihoods_by_a_power_of_two_changes_no_weight(values in any::<[u16; 9]>(), octaves in -149..100) {
        let weights = |scale: f64| {
            let mut filter = filter_of(values.map(|value| f64::from(value) + 1.0));
            filter.update_likelihood(|x| (x * scale) as f32).unwrap();
            filter.iter().map(|pair| pair.1).collect::<Vec<_>>()
        };
        prop_assert_eq!(weights(1.0), weights(2f64.powi(octaves)));
    }

    #[test]
    fn resizing_in_place_gives_each_count_and_its_parents(counts in prop::collection::vec(0..4u16, 0..200)) {
        let len = counts.iter().sum::<u16>().into();
        let (mut particles, mut parents) = ((0..counts.len().max(len)).collect::<Vec<_>>(), vec![0usize; len]);
        parents_in_place(&counts, &mut parents).unwrap();
        prop_assert_eq!(&*resize_in_place(&counts, &mut particles).unwrap(), &parents[..]);
        let found = resir_tests::oracle::counts(&parents, counts.len());
        prop_assert!(found.iter().copied().eq(counts.iter().map(|&count| usize::from(count))));
        prop_assert_eq!(parents, resir_tests::oracle::in_place(&found));
    }
}
