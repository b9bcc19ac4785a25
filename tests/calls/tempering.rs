//! The search for the next exponent, and the tempered sampler.

use rand::{RngExt, SeedableRng};
use resir::{Error, Tempering, next_exponent};
use resir_tests::{Script, pools};

use crate::seeded;

#[test]
fn the_step_is_the_largest_that_keeps_the_share_at_any_scale() {
    let rng = &mut seeded();
    for decade in (-20..=300).step_by(8) {
        let logs: Vec<f64> =
            (0..100).map(|_| 10f64.powi(decade) * (rng.random::<f64>() - 0.5)).collect();
        for (exponent, share) in [(0.0, 0.5), (0.0, 0.99), (1e-200, 0.3), (0.7, 0.0), (0.999, 0.5)]
        {
            pools::tempering(exponent, share, &logs, &[]);
        }
    }
    pools::tempering(0.0, 0.9, &[f64::MAX, f64::MIN], &[]);
}

#[test]
fn two_particles_take_the_step_that_algebra_gives() {
    // With weights 1 and w, the ESS is 1.6 at w = 1/3.
    let next = next_exponent(0.25, 0.8, &[-4f32, -14.0], &mut [0.0; 2]).unwrap();
    assert!((next - 0.25 - 3f64.ln() / 10.0).abs() < 1e-6, "{next}");
}

#[test]
fn impossible_particles_do_not_stall_it() {
    let mut logs = [f32::NEG_INFINITY; 100];
    logs[..2].fill(-7.0);
    assert_eq!(next_exponent(0.0, 0.9, &logs, &mut [0.0; 100]), Ok(1.0));
}

#[test]
fn the_sampler_finds_a_normal_posterior_and_its_evidence() {
    // A standard normal prior, and a reading of 3 whose noise has this precision.
    const PRECISION: f64 = 1e6;
    const LEN: usize = 20_000;
    let rng = &mut seeded();
    let mut exact_draw = |exponent: f64| {
        let normal = (-2.0 * rng.random::<f64>().ln()).sqrt()
            * (std::f64::consts::TAU * rng.random::<f64>()).cos();
        let precision = 1.0 + exponent * PRECISION;
        let x = 3.0 * exponent * PRECISION / precision + normal / precision.sqrt();
        (x, -PRECISION / 2.0 * (x - 3.0).powi(2))
    };
    let (mut particles, mut logs): (Vec<_>, Vec<_>) = (0..LEN).map(|_| exact_draw(0.0)).unzip();
    let (mut scratch, mut counts) = (vec![0.0; LEN], vec![0u16; LEN]);
    let (mut sampler, mut steps) = (Tempering::new(0.5, &mut scratch, &mut counts), 0.0);
    let resampler = &mut rand_chacha::ChaCha12Rng::from_rng(&mut seeded());
    while let Some(exponent) = sampler.advance(resampler, &mut particles, &mut logs).unwrap() {
        steps += 1.0;
        assert!(
            particles
                .iter()
                .zip(&logs)
                .all(|(x, &log)| log == -PRECISION / 2.0 * (x - 3.0).powi(2))
        );
        // Weighting half away and resampling each add at most twice the variance of a plain mean.
        let (precision, mean) =
            (1.0 + exponent * PRECISION, particles.iter().sum::<f64>() / LEN as f64);
        let error = (4.0 / precision / LEN as f64).sqrt();
        assert!((mean - 3.0 * exponent * PRECISION / precision).abs() < 5.0 * error);
        (particles, logs) = (0..LEN).map(|_| exact_draw(exponent)).unzip();
    }
    // After an exact move, a step that keeps half adds a variance of 1 / N.
    let exact = -(1.0 + PRECISION).ln() / 2.0 - 4.5 * PRECISION / (1.0 + PRECISION);
    assert!((sampler.log_evidence() - exact).abs() < 5.0 * (steps / LEN as f64).sqrt());
}

#[test]
fn a_refused_call_changes_nothing() {
    let mut out = [7.0; 2];
    for (exponent, share) in [(1.0, 0.5), (-0.1, 0.5), (f64::NAN, 0.5), (0.0, 1.0), (0.0, f64::NAN)]
    {
        assert_eq!(next_exponent(exponent, share, &[0.0; 2], &mut out), Err(Error::BadTempering));
    }
    assert_eq!(next_exponent(0.0, 0.5, &[f64::NEG_INFINITY; 2], &mut out), Err(Error::NoMass));
    assert_eq!(out, [7.0; 2]);

    let (rng, mut particles, mut counts) = (&mut Script::new(&[]), ['a', 'b'], [0u16; 2]);
    let mut short = Tempering::new(0.4, &mut out, &mut counts[1..]);
    let refused = short.advance(rng, &mut particles, &mut [-50.0, 0.0]);
    assert_eq!(
        (refused, short.log_evidence()),
        (Err(Error::LengthMismatch { expected: 2, found: 1 }), 0.0)
    );
    let mut sampler = Tempering::new(0.4, &mut out, &mut counts);
    let refused = sampler.advance(rng, &mut particles, &mut [0.0, f64::NAN]);
    assert_eq!(
        (refused, particles, rng.taken),
        (Err(Error::NotANumber { index: 1 }), ['a', 'b'], 0)
    );
    assert_eq!(sampler.advance(rng, &mut particles, &mut [-50.0, 0.0]), Ok(Some(1.0)));
    assert_eq!(sampler.advance(rng, &mut particles, &mut [0.0, 0.0]), Ok(None));
    assert_eq!((particles, rng.taken), (['b', 'b'], 2));
}
