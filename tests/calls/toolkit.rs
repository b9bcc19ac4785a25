//! The distributions of the tools around resampling.

use std::collections::HashMap;

use resir::rand_core::Rng;
use resir::{Error, FnRng, Key, Log, Scheme, SliceCdf, Weights, latin_hypercube_pool, shuffle};
use resir_tests::{Script, agree, oracle};

use crate::{assert_rate, seeded};

const TRIALS: usize = 60_000;

fn tally<T: Eq + std::hash::Hash>(mut draw: impl FnMut() -> T) -> HashMap<T, usize> {
    let mut tally = HashMap::new();
    (0..TRIALS).for_each(|_| *tally.entry(draw()).or_default() += 1);
    tally
}

#[test]
fn every_permutation_is_equally_likely() {
    let mut rng = seeded();
    let tally = tally(|| {
        let mut items = [0, 1, 2, 3];
        shuffle(&mut rng, &mut items);
        items
    });
    assert_eq!(tally.len(), 24);
    tally.into_values().for_each(|hits| assert_rate(hits, TRIALS, 1.0 / 24.0));
}

#[test]
fn a_shuffle_takes_two_words_a_swap() {
    let (mut rng, mut items) = (Script::new(&[u32::MAX]), [0, 1, 2, 3]);
    shuffle(&mut rng, &mut items);
    assert_eq!((rng.taken, items), (6, [0, 1, 2, 3]));
}

#[test]
fn draws_without_replacement_follow_the_weights_that_are_left() {
    // After the giant, the other three must be told apart although the grid has lost them.
    let tiny = f64::from_bits(1);
    let weights = [tiny, 2.0 * tiny, 5.0 * tiny, f64::MAX];
    let (weights, mut rng) = (Weights::new(&weights).unwrap(), seeded());
    let tally = tally(|| {
        let mut chosen = [0usize; 3];
        weights.sample_without_replacement(&mut [0; 6], &mut rng, &mut chosen).unwrap();
        chosen
    });
    assert_eq!(tally.len(), 6);
    for ([giant, first, second], hits) in tally {
        let (a, b) = ([1.0, 2.0, 5.0][first], [1.0, 2.0, 5.0][second]);
        assert_eq!(giant, 3);
        assert_rate(hits, TRIALS, a / 8.0 * b / (8.0 - a));
    }
}

#[test]
fn huge_log_weights_do_not_swallow_the_randomness() {
    let (weights, mut rng) = (Weights::from_logs(&[-1e300, 0.0, -1e300]).unwrap(), seeded());
    let tally = tally(|| {
        let mut chosen = [0u16; 2];
        weights.sample_without_replacement(&mut [0; 4], &mut rng, &mut chosen).unwrap();
        chosen
    });
    assert_rate(tally[&[1, 0]], TRIALS, 0.5);
}

#[test]
fn the_second_key_of_distinct_draws_is_a_single() {
    // The first keys all tie, and so do some of the second ones: those go by index.
    let words: Vec<u32> = (0..20_000).map(|step| 0x9e37_79b9 + 7 * step).collect();
    agree::without_replacement::<Log<f64>>(&vec![-1e18; words.len()], 100, &words);
    let order = oracle::distinct::<Log<f64>>(&vec![-1e18; words.len()], &mut Script::new(&words));
    assert!(!order.is_sorted_by_key(|&index| !words[index]), "no pair tied");
}

#[test]
fn a_probe_resolves_one_part_in_two_to_the_32_of_the_total() {
    // A light weight is 2⁻¹³ of the largest, but under half of 2⁻³² of the total.
    let weights: Vec<f32> = (0..1 << 20).map(|i| if i % 10 == 0 { 1e-4 } else { 1.0 }).collect();
    let masses = oracle::masses::<f32>(&weights).unwrap();
    let total: u128 = masses.iter().map(|&mass| u128::from(mass)).sum();
    let mut storage = vec![0; weights.len()];
    let mut cdf = SliceCdf::new(&mut storage);
    cdf.set_weights(&weights).unwrap();
    let (mut before, mut unreachable) = (0u128, 0);
    for (index, &mass) in masses.iter().enumerate() {
        let first_word = (before << 32).div_ceil(total) as u32;
        if cdf.lookup(first_word) != Some(index) {
            assert!(u128::from(mass) << 32 < total);
            unreachable += 1;
        }
        before += u128::from(mass);
    }
    // A light weight covers 0.455 of a word, so 0.545 of them hold none.
    assert!(unreachable > weights.len() / 20, "{unreachable}");
}

#[test]
fn a_pool_is_noise_for_a_slot_only_once_it_is_shuffled() {
    let (mut rng, mut low) = (seeded(), [0; 2]);
    for _ in 0..TRIALS {
        let mut points = [0f32; 8];
        latin_hypercube_pool(1, &mut rng, &mut points).unwrap();
        low[0] += usize::from(points[0] < 0.125);
        shuffle(&mut rng, &mut points);
        low[1] += usize::from(points[0] < 0.125);
    }
    assert_eq!(low[0], TRIALS);
    assert_rate(low[1], TRIALS, 0.125);
}

#[test]
fn a_closure_is_a_generator_word_for_word() {
    let (mut wrapped, mut items, mut same) = (seeded(), [0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 4, 5]);
    shuffle(&mut FnRng(|| wrapped.next_u32()), &mut items);
    shuffle(&mut seeded() as &mut dyn Rng, &mut same);
    assert_eq!(items, same);

    let (mut words, mut bytes) = (1.., [0; 5]);
    let mut counter = FnRng(|| words.next().unwrap());
    assert_eq!(counter.next_u64(), 2 << 32 | 1);
    counter.fill_bytes(&mut bytes);
    assert_eq!(bytes, [3, 0, 0, 0, 4]);
}

#[test]
fn pool_points_lie_strictly_inside_their_strata() {
    fn check<F: resir::Real + Default + Into<f64>>(rows: usize, dimensions: usize, words: &[u32]) {
        let (mut rng, mut points) = (Script::new(words), vec![F::default(); rows * dimensions]);
        latin_hypercube_pool(dimensions, &mut rng, &mut points).unwrap();
        assert_eq!(rng.taken, rows + (dimensions - 1) * (3 * rows - 2));
        for axis in 0..dimensions {
            let mut column: Vec<f64> =
                points[axis..].iter().step_by(dimensions).map(|&x| x.into()).collect();
            column.sort_by(f64::total_cmp);
            for (k, x) in column.into_iter().enumerate() {
                // A fused product has the exact sign.
                assert!(
                    x.mul_add(rows as f64, -(k as f64)) > 0.0
                        && x.mul_add(rows as f64, -(k as f64 + 1.0)) < 0.0
                );
            }
        }
    }
    for words in [&[0][..], &[u32::MAX], &[7, 0x9e37_79b9, 1 << 31]] {
        for (rows, dimensions) in [(1, 1), (2, 40), (3, 2), (1000, 3), (65_535, 2)] {
            check::<f32>(rows, dimensions, words);
            check::<f64>(rows, dimensions, words);
        }
    }
    check::<f32>((1 << 23) - 1, 1, &[0]);
    check::<f64>((1 << 22) - 1, 1, &[u32::MAX]);
    let too_many = latin_hypercube_pool(1, &mut seeded(), &mut vec![0f32; (1 << 23) + 1]);
    assert_eq!(too_many, Err(Error::OverCapacity { len: (1 << 23) + 1, capacity: 1 << 23 }));
}

#[test]
fn pool_points_are_uniform_and_their_axes_independent() {
    let mut rng = seeded();
    let tally = tally(|| {
        let mut points = [[0f32; 3]; 2];
        latin_hypercube_pool(3, &mut rng, points.as_flattened_mut()).unwrap();
        points[0].map(|x| (4.0 * x) as u8)
    });
    // The first row is in the lower half of the first axis, and anywhere on the others.
    assert_eq!(tally.len(), 32);
    tally.into_values().for_each(|hits| assert_rate(hits, TRIALS, 1.0 / 32.0));
}

/// With equal weights, ordered resampling returns the order itself.
fn order<K: Key + Copy>(keys: &[K]) -> Vec<usize> {
    let (ones, mut order) = (vec![1u16; keys.len()], vec![0; keys.len()]);
    let (weights, mut scratch) = (Weights::new(&ones).unwrap(), vec![0; 2 * keys.len()]);
    weights
        .resample_ordered(
            Scheme::Systematic,
            keys,
            |key| *key,
            &mut scratch,
            &mut seeded(),
            &mut order,
        )
        .unwrap();
    order
}

#[test]
fn ties_zeros_and_nans_have_a_defined_order() {
    let keys = [f32::NAN, 0.0, f32::INFINITY, -f32::NAN, -0.0, f32::NEG_INFINITY, 0.0];
    assert_eq!(order(&keys), [5, 1, 4, 6, 2, 0, 3]);
    assert_eq!(order(&keys.map(|key| [9.0, key])), order(&keys));
    assert_eq!(order(&[3, i32::MIN, -1, i32::MAX]), [1, 2, 0, 3]);
    assert_eq!(order(&[u32::MAX, 0, 1 << 31]), [1, 2, 0]);
}

#[test]
fn a_lattice_is_walked_in_unit_steps_whatever_its_scale_and_outliers() {
    let cells: Vec<[i32; 2]> = (0..256).map(|i| [i / 16, i % 16]).collect();
    let warp =
        |&[x, y]: &[i32; 2]| [if x == 15 { 1e300 } else { x.into() }, f64::from(y).exp() * 1e-200];
    let order = order(&cells.iter().map(warp).collect::<Vec<_>>());
    for pair in order.windows(2) {
        let ([a, b], [c, d]) = (cells[pair[0]], cells[pair[1]]);
        assert_eq!((a - c).abs() + (b - d).abs(), 1);
    }
}
