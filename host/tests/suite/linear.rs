//! `update_reading` and `Smoother` on linear normal models, whose answers are known.

use std::array::from_fn;

use rand::SeedableRng;
use rand_xorshift::XorShiftRng;
use resir::{Error, Sensor, SliceTracker, Smoother};
use resir_host::kalman::{self, Kalman, Matrix, dot, times};
use resir_host::tracking::model::{Draws, Independent};

use crate::SIGMAS;

const STEPS: usize = 1000;

/// Each coordinate but the last leans on its neighbour, and has a standard deviation near one. The
/// last stands still.
fn advance<const D: usize>(state: &mut [f64; D], noise: &mut impl Draws) {
    let old = *state;
    for axis in 0..D - 1 {
        state[axis] = 0.7 * old[axis] + 0.2 * old[(axis + 1) % (D - 1)] + noise.error(0.6);
    }
}

struct Outcome {
    /// How often 1.96 deviations about the mean hold the truth: for the coordinate that was just
    /// read, and for all that move.
    coverages: [f64; 2],
    /// The largest factor by which the still coordinate's deviation was ever off.
    unread: f64,
}

/// Reads the moving coordinates in turn, with 4 D particles.
fn follow<const D: usize>(sharpness: f64, rng: &mut XorShiftRng) -> Result<Outcome, Error> {
    let (mut states, mut words) = (vec![[0.0; D]; 4 * D], vec![[0; 3]; 4 * D]);
    let mut tracker = SliceTracker::new(&mut states, &mut words)?;
    tracker.start(rng, |noise| from_fn(|_| noise.normal()));
    let mut truth: [f64; D] = from_fn(|_| Independent(rng).error(1.0));
    let (sensor, mut held, mut unread) = (Sensor::normal(1.0 / sharpness)?, [0.0; 2], 1f64);
    for time in 0..STEPS {
        advance(&mut truth, &mut Independent(rng));
        tracker.predict(rng, |state, noise| advance(state, noise))?;
        let read = time % (D - 1);
        let reading = truth[read] + Independent(rng).error(1.0 / sharpness);
        tracker.update_reading(rng, &sensor, |state| reading - state[read])?;

        let (mean, covariance) = (tracker.mean()?, tracker.covariance()?);
        let sd = |axis: usize| covariance[axis][axis].sqrt();
        let holds = |axis: usize| f64::from((truth[axis] - mean[axis]).abs() < 1.96 * sd(axis));
        held[0] += holds(read);
        held[1] += (0..D - 1).map(holds).sum::<f64>() / (D - 1) as f64;
        unread = unread.max(sd(D - 1)).max(1.0 / sd(D - 1));
    }
    Ok(Outcome { coverages: held.map(|held| held / STEPS as f64), unread })
}

#[test]
fn a_readings_intervals_hold_the_truth_and_an_unread_coordinate_keeps_its_deviation() {
    // Over 4,000 readings a share near 95% has a standard error of 0.35%, so 97% is six of them away.
    const RUNS: usize = 4;
    let (rng, mut is_sound) = (&mut XorShiftRng::seed_from_u64(1), true);
    for (size, run) in [(3, follow::<3> as fn(_, &mut _) -> _), (24, follow::<24>)] {
        for sharpness in [0.1, 3.0, 100.0, 10_000.0] {
            let runs = [(); RUNS].map(|()| run(sharpness, rng).unwrap());
            let shares =
                [0, 1].map(|i| runs.iter().map(|run| run.coverages[i]).sum::<f64>() / RUNS as f64);
            let unread = runs.each_ref().map(|run| run.unread);
            println!("D = {size}, {sharpness} times as sharp: {shares:.3?}, {unread:.2?}");
            is_sound &= shares.iter().all(|share| (0.92..=0.97).contains(share));
            is_sound &= unread.iter().all(|&factor| factor < 1.5);
        }
    }
    assert!(is_sound);
}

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
