//! The inverse CDF, on every back end, against the oracle.

#![no_main]

use resir_fuzz::Pool;
use resir_tests::{agree, with_encoding};

libfuzzer_sys::fuzz_target!(|input: (u8, Pool, Vec<u32>)| {
    let (kind, pool, words) = input;
    with_encoding!(kind, E => agree::lookup::<E>(&pool.encode::<E>(), &words));
});
