//! The filter: against its oracle, and over many particles or many runs.

use rand::RngExt;
use resir::{Filter, SliceFilter, normal_quantile};

use crate::seeded;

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
