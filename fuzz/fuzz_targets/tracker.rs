//! Sequences of calls on a tracker, with hostile floats and any generator words.

#![no_main]

use resir_tests::tracker::drive;

libfuzzer_sys::fuzz_target!(|input: (u16, Vec<(u8, u32)>, Vec<u32>)| {
    let (size, script, words) = input;
    // Mostly small, and now and then enough to be split.
    let len = 1 + usize::from(size >> 4) % [4, 16, 80, 300][usize::from(size % 4)];
    let drive = if size & 4 == 0 { drive::<f32, 3> } else { drive::<f64, 2> };
    drive(len, &script[..script.len().min(24)], &words);
});
