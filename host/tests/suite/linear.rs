//! `update_reading` and `Smoother` on linear normal models, whose answers are known.

use std::array::from_fn;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Error, Sensor, SliceTracker, Smoother};
use resir_host::kalman::{self, Kalman, Matrix, dot, times};
use resir_host::tracking::model::{Draws, Independent};

use crate::SIGMAS;

/// A position, its speed, and a constant push on that speed.
const TRANSITION: Matrix<3> = [[1.0, 0.5, 0.0], [0.0, 0.9, 0.1], [0.0, 0.0, 1.0]];
const NOISE_SD: [f64; 3] = [0.05, 0.2, 0.0];
const PARTICLES: usize = 4096;

fn diagonal(sds: [f64; 3]) -> Matrix<3> {
    from_fn(|i| from_fn(|j| f64::from(i == j) * sds[i] * sds[j]))
}

/// The largest error of a mean or a covariance, in standard errors of so many independent draws.
fn worst_error(mean: [f64; 3], covariance: Matrix<3>, exact: &Kalman<3>) -> f64 {
    let sd = |axis: usize| exact.covariance[axis][axis].sqrt();
    let means = (0..3).map(|i| (mean[i] - exact.mean[i]) / sd(i));
    let cells = (0..9).map(|cell| (cell / 3, cell % 3)).map(|(i, j)| {
        let exact = exact.covariance[i][j];
        (covariance[i][j] - exact) / exact.hypot(sd(i) * sd(j))
    });
    means.chain(cells).map(f64::abs).max_by(f64::total_cmp).unwrap() * (PARTICLES as f64).sqrt()
}

#[test]
fn the_smoother_has_the_exact_means_and_covariances_and_the_filter_has_not() -> Result<(), Error> {
    const LEN: usize = 40;
    fn advance(state: &mut [f64; 3], noise: &mut impl Draws) {
        let moved = times(&TRANSITION, state);
        *state = from_fn(|axis| moved[axis] + noise.error(NOISE_SD[axis]));
    }
    let rng = &mut XorShiftRng::seed_from_u64(1);
    for (row, sd) in [([1.0, 0.0, 0.0], 1.0), ([1.0, 0.0, 0.0], 0.01), ([1.0, -2.0, 0.5], 0.3)] {
        let (mut states, mut words) = (vec![[0.0; 3]; PARTICLES], vec![[0; 3]; PARTICLES]);
        let mut tracker = SliceTracker::new(&mut states, &mut words)?;
        tracker.start(rng, |noise| from_fn(|_| noise.normal()));
        let mut storage = vec![0.0; LEN * Smoother::<3, f64>::STEP];
        let mut smoother = Smoother::new(&mut storage, None)?;
        let (mut truth, mut belief) = ([0.5, -0.5, 0.7], Kalman::new([0.0; 3], diagonal([1.0; 3])));
        let mut filtered = vec![belief];
        for time in 0..LEN {
            advance(&mut truth, &mut Independent(rng));
            belief.predict(&TRANSITION, &diagonal(NOISE_SD));
            smoother.predict(&mut tracker, rng, |state, noise| advance(state, noise))?;
            // Some steps have no reading.
            if time % 5 != 2 {
                let reading = dot(&row, &truth) + Independent(rng).error(sd);
                belief.update(&row, reading, sd * sd);
                tracker.update_reading(rng, &Sensor::normal(sd)?, |x| reading - dot(&row, x))?;
            }
            filtered.push(belief);
        }
        let exact = kalman::smooth(&filtered, &TRANSITION, &diagonal(NOISE_SD));
        let smoothed = smoother.smooth(&mut tracker)?;
        assert_eq!(smoothed.len(), exact.len());
        for ((time, exact), ours) in exact.iter().enumerate().rev().zip(smoothed) {
            let ours = ours?;
            let error = worst_error(ours.mean, ours.covariance, exact);
            assert!(error < SIGMAS, "{row:?}, {sd}: {error} standard errors at step {time}");
        }
        let Kalman { mean, covariance, .. } = filtered[LEN / 2];
        assert!(worst_error(mean, covariance, &exact[LEN / 2]) > SIGMAS);
    }
    Ok(())
}

/// The first state, stacked on the current one, is smoothed by a plain filter.
#[test]
fn the_exact_smoother_agrees_with_a_filter_that_carries_the_first_state_along() {
    let block = |a: Matrix<3>, b: Matrix<3>, shared: f64| -> Matrix<6> {
        from_fn(|i| {
            from_fn(|j| match (i / 3, j / 3) {
                (0, 0) => a[i][j],
                (1, 1) => b[i - 3][j - 3],
                _ => shared * f64::from(i % 3 == j % 3),
            })
        })
    };
    let (one, noise) = (diagonal([1.0; 3]), diagonal(NOISE_SD));
    let (mut belief, mut stacked) =
        (Kalman::new([0.0; 3], one), Kalman::new([0.0; 6], block(one, one, 1.0)));
    let mut filtered = vec![belief];
    for reading in [0.3, 1.0, 0.8, 2.1, 2.5] {
        belief.predict(&TRANSITION, &noise);
        belief.update(&[1.0, 0.0, 0.0], reading, 0.1);
        filtered.push(belief);
        stacked.predict(&block(TRANSITION, one, 0.0), &block(noise, [[0.0; 3]; 3], 0.0));
        stacked.update(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0], reading, 0.1);
    }
    let first = kalman::smooth(&filtered, &TRANSITION, &noise)[0];
    let covariance = from_fn(|i| from_fn(|j| stacked.covariance[3 + i][3 + j]));
    assert!(worst_error(from_fn(|i| stacked.mean[3 + i]), covariance, &first) < 1e-9);
}
