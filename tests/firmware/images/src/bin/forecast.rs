//! With an FPU, `filter_step` has a quicker route for when it is sure to resample. This checks it
//! against the route through a CDF, in each floating-point mode.

#![no_std]
#![no_main]

#[path = "../../../../golden/mode.rs"]
mod mode;

use images::normal;
use rand_core::{Rng, SeedableRng};
use rand_xorshift::XorShiftRng;
use resir::{Cdf, Scheme, filter_step};

images::logging!();

/// Past the size at which the fine grid can take over.
const MOST: usize = 1300;

/// Takes one step by both routes. Returns whether it resampled.
fn compare(rng: &mut XorShiftRng) -> bool {
    let mut pick = |choices: &[f32]| choices[rng.next_u32() as usize % choices.len()];
    let (len, origin) = (pick(&[17.0, 256.0, MOST as f32]) as usize, pick(&[0.0, -70.0, 1e5]));
    let (spread, threshold) = (pick(&[0.3, 0.8, 1.0, 2.0, 40.0]), pick(&[0.0, 0.4, 0.5, 0.6, 1.0]));
    let mut logs = mode::exact(|| [0; MOST].map(|_| origin + spread * normal(rng)));
    logs[rng.next_u32() as usize % MOST] = f32::NEG_INFINITY;

    let mut ours = (logs, [0u16; MOST], rng.clone());
    let mut theirs = ours.clone();
    let (scheme, particles) = (Scheme::Systematic, &mut [(); MOST][..len]);
    let (logs, counts) = (&mut ours.0[..len], &mut ours.1[..len]);
    let step = filter_step(scheme, threshold.into(), &mut ours.2, logs, particles, counts);
    let (logs, counts, cdf) = (&mut theirs.0[..len], &mut theirs.1[..len], &mut Cdf::<MOST>::new());
    let right = cdf.filter_step(scheme, threshold.into(), &mut theirs.2, logs, particles, counts);
    assert!(step == right && ours == theirs);
    step.unwrap().resampled
}

#[images::entry]
fn main() -> ! {
    images::trap_unaligned_access();
    let rng = &mut XorShiftRng::seed_from_u64(1);
    for mode in mode::all() {
        let resampled = mode.run(|| (0..100).filter(|_| compare(rng)).count());
        assert!((20..80).contains(&resampled), "{}", mode.name);
    }
    images::exit(0)
}
