//! Ordering of pools that are large enough for the radix sort, on keys that take each route.

use std::any::type_name;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use resir::backends::Backend;
use resir::{Key, Scheme};
use resir_tests::{Script, agree, oracle};

use crate::seeded;

/// A coordinate, given the particle's index.
type Shape = fn(&mut ChaCha8Rng, usize) -> f64;

fn bell(rng: &mut ChaCha8Rng, _: usize) -> f64 {
    (0..4).map(|_| rng.random::<f64>() - 0.5).sum()
}

const SHAPES: [(&str, Shape); 9] = [
    ("bell", bell),
    ("constant", |_, _| 1.5),
    ("descending", |_, index| -(index as f64)),
    ("few values", |rng, index| (3.0 * bell(rng, index)).round() * 0.37),
    ("any bits", |rng, _| f64::from_bits(rng.random())),
    ("outliers", |rng, index| match index % 100 {
        0 => [f64::NAN, -f64::NAN, f64::NEG_INFINITY, -0.0, 0.0][rng.random_range(..5usize)],
        _ => 1000.0 + 0.01 * bell(rng, index),
    }),
    // Each round of digits parts a few keys from the rest.
    ("nested clusters", |rng, index| {
        let spread = if index % 16 == 0 { rng.random_range(0..60) } else { 9 };
        f64::from_bits(1f64.to_bits() + rng.random_range(0..1 << spread))
    }),
    // Long runs tie in the bits that an entry holds.
    ("last bits", |rng, _| {
        f64::from_bits(rng.random_range(1..4u64) << 61 | rng.random_range(0..1 << 9))
    }),
    // Short runs do, and are parted by the highest of the bits that were cut.
    ("middle bits", |rng, _| {
        f64::from_bits(rng.random_range(0..511u64) << 55 | rng.random_range(0..64u64) << 29)
    }),
];

fn draw<const D: usize>(shape: Shape, len: usize) -> Vec<[f64; D]> {
    let rng = &mut seeded();
    (0..len).map(|index| std::array::from_fn(|_| shape(rng, index))).collect()
}

/// With equal weights, ordered resampling returns the order itself.
fn assert_order<K: Copy + Into<f64>, const D: usize>(name: &str, keys: &[[K; D]])
where
    [K; D]: Key,
{
    let len = keys.len();
    let order = |backend: Backend| -> Vec<usize> {
        let (ones, mut scratch, mut order) = (vec![1; len], vec![u64::MAX; 2 * len], vec![0; len]);
        let (weights, rng) = (backend.weights::<u16>(&ones).unwrap(), &mut Script::new(&[1 << 31]));
        weights
            .resample_ordered(Scheme::Systematic, keys, |key| *key, &mut scratch, rng, &mut order)
            .unwrap();
        order.into_iter().map(|index: u32| index as usize).collect()
    };
    // The oracle takes quadratic time, so larger pools are held to the sort by comparison.
    let points: Vec<[f64; D]> = keys.iter().map(|key| key.map(Into::into)).collect();
    let expected: Vec<usize> =
        if len < 2000 { oracle::order(&points) } else { order(Backend::Serial) };
    for backend in Backend::all() {
        let key = type_name::<[K; D]>();
        assert!(order(backend) == expected, "{name}: {len} of {key} on {backend:?}");
    }
}

fn assert_floats<const D: usize>((name, shape): (&str, Shape), len: usize)
where
    [f32; D]: Key,
    [f64; D]: Key,
{
    let points = draw::<D>(shape, len);
    assert_order(name, &points);
    let singles: Vec<_> = points.iter().map(|point| point.map(|x| x as f32)).collect();
    assert_order(name, &singles);
}

#[test]
fn every_shape_of_key_is_ordered_as_the_oracle_orders_it() {
    for shape in SHAPES {
        for len in [255, 256, 1025, 5000] {
            assert_floats::<1>(shape, len);
            assert_floats::<2>(shape, len);
            assert_floats::<3>(shape, len);
        }
        // The cell outgrows the entry part of the way through the axes.
        assert_order(shape.0, &draw::<8>(shape.1, 1025));
    }
}

/// Past 2¹⁶ particles, ranks tie, a cell leaves an `f32` too little room in its entry and an `f64`
/// none, and a distance in three axes no longer fits.
#[test]
fn long_indices_leave_less_room_for_the_key() {
    assert_floats::<2>(SHAPES[0], 70_000);
    assert_order("bell", &draw::<3>(bell, 70_000));
    for len in [1 << 16, 70_000] {
        assert_order("middle bits", &draw::<2>(SHAPES[8].1, len));
    }
}

#[test]
fn unequal_weights_follow_their_particles() {
    let rng = &mut seeded();
    let words: Vec<u32> = (0..999).map(|_| rng.random()).collect();
    let points = draw::<2>(bell, 1500);
    // The higher peak takes the fine grid.
    for peak in [1.0, 1e9] {
        let mut weights: Vec<f32> = points.iter().map(|_| rng.random()).collect();
        weights[7] = peak;
        agree::ordered::<f32, 2>(&weights, &points, Scheme::LatinHypercube, 1300, &words);
    }
}
