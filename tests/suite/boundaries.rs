//! Pools built so that a block's estimate falls on the wrong side of a boundary, and the largest
//! pool of all.

use rand::RngExt;
use resir::{Error, MAX_WEIGHTS, Scheme, Weights};
use resir_tests::{Script, agree};

use crate::seeded;

/// Units of weight that no power of two divides, so that every estimate is rounded.
const UNITS: [u32; 4] = [1_000_003, 99_999_989, 715_827_883, 1_234_567_891];

#[test]
fn a_sum_just_past_the_start_of_a_stratum_takes_a_probe_there() {
    for unit in UNITS {
        for nudge in [1, 30, 1000] {
            let mut weights = [unit; 300];
            (weights[0], weights[299]) = (unit + nudge, unit - nudge);
            agree::resample::<u32>(&weights, Scheme::LatinHypercube, 600, &[0, 1 << 31]);
        }
    }
}

#[test]
fn a_whole_expected_count_leaves_no_remainder() {
    let mut rng = seeded();
    let words: Vec<u32> = (0..1000).map(|_| rng.random()).collect();
    for unit in UNITS {
        // Expected counts of 1/2, 1 and 3/2 in turn.
        let weights: Vec<u32> = (0..300).map(|i| (1 + i % 3) * unit).collect();
        agree::resample::<u32>(&weights, Scheme::Residual, 300, &words);
    }
}

#[test]
fn words_drawn_ahead_do_not_replace_those_still_needed() {
    // A long light run fills the ring of words, and then a block needs the oldest of them.
    let mut rng = seeded();
    let words: Vec<u32> = (0..5003).map(|_| rng.random()).collect();
    let weights: Vec<u32> = (0..8000).map(|i| if i < 4000 { 1 } else { 1000 + i }).collect();
    for scheme in [Scheme::LatinHypercube, Scheme::Residual] {
        agree::resample::<u32>(&weights, scheme, 5000, &words);
    }
}

#[test]
fn the_most_weights_is_exact() {
    let weights = vec![u16::MAX; MAX_WEIGHTS + 1];
    let error = Error::OverCapacity { len: MAX_WEIGHTS + 1, capacity: MAX_WEIGHTS };
    assert_eq!(Weights::new(&weights).err(), Some(error));
    let mut last = [0u32];
    let most = Weights::new(&weights[1..]).unwrap();
    most.resample(Scheme::Systematic, &mut Script::new(&[u32::MAX]), &mut last).unwrap();
    assert_eq!((last, most.ess()), ([MAX_WEIGHTS as u32 - 1], MAX_WEIGHTS as f64));
}
