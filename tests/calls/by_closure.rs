//! Weights that a closure reads from inside other items.

use std::cell::Cell;
use std::fmt::Debug;

use rand::RngExt;
use resir::Scheme::{Multinomial, Systematic};
use resir::backends::Backend;
use resir::{Encoding, Error, Log, Source, Weights};
use resir_tests::{SCHEMES, Script};

use crate::seeded;

/// One type for every closure here, so that the schemes are compiled once for them all.
type Getter = fn(&(f32, f32)) -> f32;

/// What every method returns, and whether every index that it wrote is in range.
fn outcomes<E: Encoding, S: Source<E>>(
    weights: Result<Weights<'_, E, S>, Error>,
    len: usize,
    n: usize,
) -> (Vec<String>, bool) {
    let weights = match weights {
        Ok(weights) => weights,
        Err(error) => return (vec![error.to_string()], true),
    };
    let words: Vec<u32> = seeded().random_iter().take(101).collect();
    let (rng, scratch) = (&mut Script::new(&words), &mut vec![0; 2 * (len + n)]);
    let keys: Vec<f32> = (0..len).map(|i| (i * 7 % 11) as f32).collect();
    let (mut log, mut in_range) = (Vec::new(), true);
    let mut indices = |n, call: &mut dyn FnMut(&mut [u32]) -> Result<(), Error>| {
        let mut out = vec![u32::MAX; n];
        let result = call(&mut out);
        in_range &= result.is_err() || out.iter().all(|&index| (index as usize) < len);
        log.push(format!("{result:?} {out:?}"));
    };
    let mut counts = vec![vec![0u32; len]; SCHEMES.len()];
    for (scheme, counts) in SCHEMES.into_iter().zip(&mut counts) {
        indices(n, &mut |out| weights.resample(scheme, rng, out));
        indices(n, &mut |out| weights.resample_ordered(scheme, &keys, |x| *x, scratch, rng, out));
        weights.offspring(scheme, n, rng, counts).ok();
        assert!(counts.iter().sum::<u32>() as usize <= n);
    }
    indices(n, &mut |out| weights.resample_conditional(Systematic, 1, &mut [], rng, out).map(drop));
    indices(n, &mut |out| {
        weights.resample_conditional(Multinomial, 1, scratch, rng, out).map(drop)
    });
    indices(n.min(len / 2), &mut |out| weights.sample_without_replacement(scratch, rng, out));
    let mut smooth = vec![0f32; len];
    let others: [&dyn Debug; 6] = [
        &(weights.ess(), weights.log_mean_weight(), weights.best(&keys)),
        &(weights.mean(&keys, |x| *x), weights.covariance(&keys, |x| *x)),
        &(weights.pareto_k(scratch), weights.pareto_smooth(scratch, &mut smooth)),
        &smooth,
        &counts,
        &rng.taken,
    ];
    log.extend(others.map(|value| format!("{value:?}")));
    (log, in_range)
}

#[test]
fn a_closure_gives_what_a_slice_does() {
    let mut rng = seeded();
    // The last pool needs the fine grid, and a spread of NaN is refused.
    for (len, spread) in [(0, 1.0), (5, 1.0), (40, f32::NAN), (300, 0.0), (700, 3.0), (3000, 9e3)] {
        let logs: Vec<f32> = (0..len).map(|_| -spread * rng.random::<f32>()).collect();
        let plain: Vec<f32> =
            logs.iter().map(|&log| if log < -2.9 { -0.0 } else { log.exp() }).collect();
        let items: Vec<(f32, f32)> = logs.iter().copied().zip(plain.iter().copied()).collect();
        let (log, weight): (Getter, Getter) = (|i| i.0, |i| i.1);
        for n in [len, len / 20 + 1, 3 * len] {
            let expected = outcomes(Weights::from_logs(&logs), len, n);
            assert!(outcomes(Weights::from_logs_by(&items, log), len, n) == expected);
            for backend in Backend::all() {
                let weights = backend.weights_by::<Log<f32>, _, _>(&items, log);
                assert!(outcomes(weights, len, n) == expected);
            }
        }
        // Every method is slow to compile, and plain weights differ from logs only in intake.
        assert_eq!(Weights::new_by(&items, weight).map(draws), Weights::new(&plain).map(draws));
    }
}

fn draws(weights: Weights<'_, f32, impl Source<f32>>) -> (f64, f64, [u32; 500]) {
    let mut ancestors = [0; 500];
    weights.resample(Systematic, &mut Script::new(&[1 << 30]), &mut ancestors).unwrap();
    (weights.ess(), weights.log_mean_weight(), ancestors)
}

thread_local! {
    /// How many calls of `fickle` are left before it turns, and what it then returns in turn.
    static MOOD: Cell<(usize, &'static [f32])> = const { Cell::new((0, &[])) };
}

fn fickle(item: &(f32, f32)) -> f32 {
    let (calls, lies) = MOOD.get();
    MOOD.set((calls.wrapping_sub(1), lies));
    if calls as isize > 0 { item.0 } else { lies[calls.wrapping_mul(calls) / 7 % lies.len()] }
}

#[test]
fn a_closure_that_changes_its_mind_breaks_no_guarantee() {
    const LIES: [&[f32]; 5] = [
        &[f32::NEG_INFINITY],
        &[0.0],
        &[f32::NAN, -1.0, f32::INFINITY, 9e9, 1.0],
        &[-3.0, 0.0, -0.5],
        &[-50.0, 0.1],
    ];
    let (mut rng, mut accepted) = (seeded(), 0);
    for round in 0..400 {
        let len = [7, 130, 400][round % 3];
        let items: Vec<_> = (0..len)
            .map(|i| (0.1 - 6.0 * rng.random::<f32>().sqrt() * (i % 50).min(1) as f32, 0.0))
            .collect();
        let (n, weight) = (rng.random_range(1..3 * len), fickle as Getter);
        for backend in Backend::all() {
            MOOD.set((rng.random_range(len..5 * len), LIES[round % LIES.len()]));
            let weights = backend.weights_by::<Log<f32>, _, _>(&items, weight);
            let (log, in_range) = outcomes(weights, len, n);
            assert!(in_range, "round {round} on {backend:?}");
            accepted += usize::from(log.len() > 1);
        }
    }
    assert!(accepted > 400);
}
