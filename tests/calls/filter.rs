//! The filter, on the traps that a loop of one's own falls into.

use std::f32::consts::PI;

use proptest::prelude::*;
use resir::{
    Error, Filter, FnRng, SliceFilter, Weights, kld_bound, parents_in_place, resize_in_place,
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
