//! Whole calls, on every back end and with any generator words, against the oracle.

#![no_main]

use arbitrary::Arbitrary;
use resir_fuzz::Pool;
use resir_tests::oracle::Known;
use resir_tests::{SCHEMES, agree, with_encoding};

#[derive(Arbitrary, Debug)]
struct Input {
    kind: u8,
    scheme: u8,
    /// With none, as many as there are weights.
    n: Option<u16>,
    call: Call,
    pool: Pool,
    words: Vec<u32>,
}

#[derive(Arbitrary, Debug)]
enum Call {
    Plain,
    Ordered(Vec<[f64; 3]>),
    WithoutReplacement,
    InPlace,
}

fn check<E: Known>(Input { scheme, n, call, pool, words, .. }: &Input) {
    let weights = pool.encode::<E>();
    let scheme = SCHEMES[usize::from(*scheme) % SCHEMES.len()];
    let n = n.map_or(weights.len(), |n| usize::from(n) % 8192);
    // The slow oracles get a short pool.
    let few = &weights[..weights.len().min(200)];
    match call {
        Call::Plain => agree::resample::<E>(&weights, scheme, n, words),
        Call::Ordered(keys) => {
            let points: Vec<_> = keys.iter().copied().cycle().take(few.len()).collect();
            agree::ordered::<E, 3>(&few[..points.len()], &points, scheme, n % 256, words);
        }
        Call::WithoutReplacement => agree::without_replacement::<E>(few, n % 256, words),
        Call::InPlace => {
            agree::in_place(
                &words.iter().map(|&word| word as usize % words.len()).collect::<Vec<_>>(),
            );
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| with_encoding!(input.kind, E => check::<E>(&input)));
