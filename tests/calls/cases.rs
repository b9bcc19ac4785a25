//! Small inputs on which other resamplers have failed, each with the right result.

use resir::{Cdf, Error, Log, Scheme, Weights, filter_step, shuffle};
use resir_tests::oracle::Known;
use resir_tests::{Script, agree};

use crate::{assert_rate, seeded};

const LOW: u32 = 0;
const MID: u32 = 1 << 31;
const HIGH: u32 = u32::MAX;
const TRIALS: usize = 100_000;

fn systematic<E: Known>(weights: &[E::Stored], n: usize, word: u32) -> Result<Vec<u16>, Error> {
    agree::resample::<E>(weights, Scheme::Systematic, n, &[word]);
    let mut ancestors = vec![0; n];
    let weights = resir::backends::Backend::detect().weights::<E>(weights)?;
    weights.resample(Scheme::Systematic, &mut Script::new(&[word]), &mut ancestors)?;
    Ok(ancestors)
}

macro_rules! cases {
    ($($name:ident: $encoding:ty, $weights:expr, $n:expr, $word:expr => $expected:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(systematic::<$encoding>(&$weights, $n, $word), $expected);
        }
    )*};
}

const TINY: f32 = 1.0 / (1 << 24) as f32;
const INFINITY: f32 = f32::INFINITY;

cases! {
    the_sum_ends_below_one: f32, [1.0 / 12.0; 12], 1, HIGH => Ok(vec![11]);
    the_probes_drift_past_the_end: f32, [1.0, 1.0], 11, HIGH => Ok([vec![0; 5], vec![1; 6]].concat());
    clamping_picks_a_trailing_zero: f32, [1.0, 1.0, 0.0], 2, HIGH => Ok(vec![0, 1]);
    a_leading_zero_is_picked: f32, [0.0, 1.0], 2, LOW => Ok(vec![1, 1]);
    total_and_running_sum_round_differently: f32, [1.0, TINY, TINY, 0.0], 1, HIGH => Ok(vec![2]);
    the_running_sum_saturates: f32, [1.0 / TINY, 1.0, 1.0, 1.0, 1.0], 1, HIGH => Ok(vec![4]);
    the_first_particle_never_dies: f32, [0.001, 1.0, 1.0], 3, MID => Ok(vec![1, 1, 2]);
    exponentials_underflow: Log<f32>, [-200.0, -201.0], 4, MID => Ok(vec![0, 0, 0, 1]);
    every_particle_is_impossible: Log<f32>, [-INFINITY; 2], 2, MID => Err(Error::NoMass);
    one_nan_collapses_the_output: Log<f32>, [0.0, f32::NAN, 0.0], 3, MID => Err(Error::NotANumber { index: 1 });
    an_infinite_weight: f32, [1.0, INFINITY], 2, MID => Err(Error::Infinite { index: 1 });
    only_the_total_is_checked: f32, [3.0, -2.0, 2.0], 3, MID => Err(Error::Negative { index: 1 });
    finite_weights_have_an_infinite_sum: f32, [2e38, 2e38], 2, MID => Ok(vec![0, 1]);
    an_integer_total_wraps: u32, [3 << 30, 3 << 30], 2, MID => Ok(vec![0, 1]);
    subnormal_weights: f32, [f32::from_bits(1); 2], 4, MID => Ok(vec![0, 0, 1, 1]);
    counts_do_not_add_up_to_n: f32, [1.0; 3], 4, MID => Ok(vec![0, 1, 1, 2]);
    one_particle: f32, [7.0], 3, HIGH => Ok(vec![0, 0, 0]);
    negative_zero_hides_the_largest: f32, [-0.0, 1.0, 3.0], 4, LOW => Ok(vec![1, 2, 2, 2]);
}

#[test]
fn residual_leftovers_use_the_fractional_weights() {
    let (weights, mut rng) = (Weights::new(&[3.0f32, 1.0]).unwrap(), seeded());
    let twice = (0..TRIALS).filter(|_| {
        let mut counts = [0u16; 2];
        weights.offspring(Scheme::Residual, 2, &mut rng, &mut counts).unwrap();
        assert!(counts == [2, 0] || counts == [1, 1]);
        counts[0] == 2
    });
    assert_rate(twice.count(), TRIALS, 0.5);
}

#[test]
fn residual_does_not_floor_one_to_zero() {
    let mut ancestors = [0u16; 41];
    let weights = Weights::new(&[1.0f32 / 41.0; 41]).unwrap();
    weights.resample(Scheme::Residual, &mut seeded(), &mut ancestors).unwrap();
    assert!(ancestors.into_iter().eq(0..41));
}

#[test]
fn in_place_no_parent_is_overwritten_first() {
    let (mut particles, mut counts) = (['A', 'B', 'C'], [0u16; 3]);
    let weights = Weights::new(&[2.0f32, 1.0, 0.0]).unwrap();
    weights.offspring(Scheme::Systematic, 3, &mut Script::new(&[MID]), &mut counts).unwrap();
    resir::copy_in_place(&counts, &mut particles).unwrap();
    assert_eq!(particles, ['A', 'B', 'A']);
}

#[test]
fn a_prefix_of_shuffled_output_is_unbiased() {
    let (weights, mut rng) = (Weights::new(&[1.0f32, 1.0]).unwrap(), seeded());
    let mut zeros = [0; 4];
    for _ in 0..TRIALS {
        let mut ancestors = [0usize; 4];
        weights.resample(Scheme::Systematic, &mut rng, &mut ancestors).unwrap();
        shuffle(&mut rng, &mut ancestors);
        zeros = std::array::from_fn(|slot| zeros[slot] + 1 - ancestors[slot]);
    }
    zeros.into_iter().for_each(|zeros| assert_rate(zeros, TRIALS, 0.5));
}

#[test]
fn old_weights_do_not_count_twice() {
    let mut logs = [-1.0f32, -7.0, -3.0];
    let step = filter_step(
        Scheme::Systematic,
        1.0,
        &mut seeded(),
        &mut logs,
        &mut [(); 3],
        &mut [0u16; 3],
    );
    assert!(step.unwrap().resampled);
    assert_eq!(logs, [0.0; 3]);
}

#[test]
fn ess_does_not_assume_normalised_weights() {
    let mut cdf = Cdf::<3>::new();
    cdf.set_weights(&[0.1f32, 0.0, 0.0]).unwrap();
    assert_eq!(cdf.ess(), 1.0);
}

#[test]
fn without_replacement_tiny_weights_do_not_underflow() {
    let (weights, mut rng) = (Weights::new(&[1e-9f32, 1e-6]).unwrap(), seeded());
    let heavier = (0..TRIALS).filter(|_| {
        let mut chosen = [0u16];
        weights.sample_without_replacement(&mut [0; 2], &mut rng, &mut chosen).unwrap();
        chosen == [1]
    });
    assert_rate(heavier.count(), TRIALS, 1000.0 / 1001.0);
}
