//! Pareto k, tempering and conditional resampling, over hostile weights and generators.

use proptest::prelude::*;
use resir::{Error, Log, Scheme, Weights};
use resir_tests::{Script, pools, with_encoding};

use crate::inputs::{config, draws, pool, scheme, words};

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn smoothing_keeps_the_order_of_any_weights(kind: u8, pool in pool(400)) {
        with_encoding!(kind, E => pools::pareto::<E>(&pool.encode::<E>()));
    }

    #[test]
    fn tempering_takes_the_largest_step(pool in pool(100), exponent in prop_oneof![Just(0.0), 0.0..1.0], share in 0.0..1.0, words in words()) {
        pools::tempering(exponent, share, &pool.encode::<Log<f32>>(), &words);
        pools::tempering(exponent, share, &pool.encode::<Log<f64>>(), &words);
    }

    #[test]
    fn conditional_resampling_follows_its_rule(pool in pool(200), scheme in scheme(), survivor: usize, n in draws(), words in words()) {
        // Each encoding is slow to compile here, and the fuzz target has all six.
        let (plain, logs) = (pool.encode::<f64>(), pool.encode::<Log<f32>>());
        let (survivor, n) = (survivor % (logs.len() + 1), n.of(logs.len()));
        pools::conditional::<f64>(&plain, scheme, survivor, n, &words);
        pools::conditional::<Log<f32>>(&logs, scheme, survivor, n, &words);
    }
}

#[test]
fn a_survivor_with_no_mass_survives_at_either_end_and_on_the_fine_grid() {
    let mut logs = vec![-12.0f32; 3000];
    (logs[0], logs[1000], logs[1001], logs[2999]) = (-900.0, 0.0, -900.0, -900.0);
    for scheme in resir_tests::SCHEMES {
        for (survivor, word) in [0, 7, 1000, 1001, 2999].into_iter().flat_map(|i| [(i, 0), (i, !0)])
        {
            pools::conditional::<Log<f32>>(&logs, scheme, survivor, 41, &[word]);
        }
    }
}

#[test]
fn conditional_resampling_checks_its_buffers_before_it_draws() {
    let (ones, rng, mut out) = (vec![1u16; 65_537], &mut Script::new(&[]), [7u16; 2]);
    let mut call = |len, scheme| {
        Weights::new(&ones[..len])?.resample_conditional(scheme, 0, &mut [0; 2], rng, &mut out)
    };
    assert_eq!(call(3, Scheme::Multinomial), Err(Error::ScratchTooSmall { needed: 3, found: 2 }));
    assert_eq!(
        call(65_537, Scheme::Systematic),
        Err(Error::IndexTooNarrow { needed: 65_536, max: 65_535 })
    );
    assert_eq!((out, rng.taken), ([7; 2], 0));
}
