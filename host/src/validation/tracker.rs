//! The tracker, against Kalman's filter and against a fine grid.
//!
//! It is biased by design. So each check allows a bias that a user can bear, and fails if the runs
//! are beyond that by more than chance.

use std::array::from_fn;
use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha12Rng;
use rand_distr::StandardNormal;
use resir::Tracker;

use super::group::{Check, Group};
use super::stats::{largest, normal, z_score};
use crate::kalman::Kalman;

/// The allowed bias of a mean, in the belief's deviations. It adds 0.25% to the squared error.
const MEAN: f64 = 0.05;
/// The allowed mean square of one run's error in that mean: what 50 independent draws would have.
const SCATTER: f64 = 0.02;
/// The same of a fixed coordinate, which keeps the error of every step: that of 256 independent draws at
/// each, which a plain filter that resamples does not better.
const FIXED_SCATTER: f64 = STEPS as f64 / 256.0;
/// Of the log of a variance. That is 5% of an error bar.
const VARIANCE: f64 = 0.1;
/// Of the log-evidence of a whole run. Odds between two models are then right to about 10%.
const EVIDENCE: f64 = 0.1;
/// Of the probability in a 95% interval.
const COVERAGE: f64 = 0.015;
/// Of the probability of a mode.
const MODE: f64 = 0.02;

const RUNS: usize = 200;
const STEPS: usize = 40;

pub(super) const GROUP: Group = Group {
    title: "The tracker",
    sound: &[("tracker", |seed| {
        let sharp = against_kalman(seed, "sharp", 0.02, SOUND);
        [against_kalman(seed, "linear", 1.0, SOUND), sharp, against_grid(seed, SOUND)].concat()
    })],
    faulty: &[
        ("a tracker that is too sure of itself", |seed| {
            against_kalman(seed, "linear", 1.0, Fault { shrink: 0.98, ..SOUND })
        }),
        ("a tracker that is too unsure", |seed| {
            against_kalman(seed, "linear", 1.0, Fault { shrink: 1.02, ..SOUND })
        }),
        ("a cloud that drifts", |seed| {
            against_kalman(seed, "linear", 1.0, Fault { drift: 0.005, ..SOUND })
        }),
        ("a heavier mode that gains weight", |seed| {
            against_grid(seed, Fault { favour: 0.01, ..SOUND })
        }),
    ],
};

/// What is done to the cloud at each step, behind the model's back.
#[derive(Clone, Copy)]
struct Fault {
    /// Multiplies each particle's offset from the mean.
    shrink: f32,
    /// Is added to the last coordinate.
    drift: f32,
    /// Is added to the log-weights where the first coordinate is positive.
    favour: f32,
}

const SOUND: Fault = Fault { shrink: 1.0, drift: 0.0, favour: 0.0 };

type Cloud = Tracker<3, 256>;

/// The exact belief about one coordinate.
struct Exact<'a> {
    axis: usize,
    mean: f64,
    variance: f64,
    cdf: &'a dyn Fn(f64) -> f64,
}

/// Each run's last cloud, and the log of its evidence. The prior is standard normal. `advance` is
/// given a normal draw, and each reading is of `sense`, with normal noise of deviation `sd`.
fn runs(
    rng: &mut ChaCha12Rng,
    fault: Fault,
    advance: fn([f32; 3], f32) -> [f32; 3],
    sense: fn(&[f32; 3]) -> f32,
    (readings, sd): (&[f64], f64),
) -> Vec<(Cloud, f64)> {
    let mut run = || {
        let (mut tracker, mut log_evidence) = (Cloud::new(), 0.0);
        tracker.start(rng, |noise| from_fn(|_| noise.normal()));
        for &reading in readings {
            let mean = tracker.mean()?;
            tracker.predict(rng, |state, noise| {
                let faulty = from_fn(|i| mean[i] + fault.shrink * (state[i] - mean[i]));
                *state = advance(faulty, noise.normal());
                state[2] += fault.drift;
            })?;
            let update = tracker.update_log_likelihood(rng, |state| {
                let miss = (sense(state) - reading as f32) / sd as f32;
                -0.5 * miss * miss + fault.favour * f32::from(state[0] > 0.0)
            })?;
            log_evidence += f64::from(update.log_evidence) - (sd * TAU.sqrt()).ln();
        }
        Ok::<_, resir::Error>((tracker, log_evidence))
    };
    (0..RUNS).map(|_| run().expect("the readings are possible")).collect()
}

/// Checks that the mean of `errors` is within `allowed` of zero.
fn within(name: &'static str, case: &'static str, errors: &[Vec<f64>], allowed: f64) -> Check {
    let beyond = |errors: &Vec<f64>| {
        [1.0, -1.0].map(|sign| z_score(errors.iter().map(|error| sign * error), allowed))
    };
    Check::new(
        name,
        case,
        "ChaCha12",
        normal(largest(errors.iter().flat_map(beyond)), errors.len()),
    )
}

fn compare(
    case: &'static str,
    runs: &[(Cloud, f64)],
    beliefs: &[Exact<'_>],
    log_evidence: f64,
) -> Vec<Check> {
    type Error = fn(&Cloud, &Exact<'_>) -> Result<f64, resir::Error>;
    let check = |name, allowed, error: Error| {
        let errors =
            |exact| runs.iter().map(|run| error(&run.0, exact).unwrap_or(f64::NAN)).collect();
        within(name, case, &beliefs.iter().map(errors).collect::<Vec<_>>(), allowed)
    };
    fn covered(cloud: &Cloud, exact: &Exact<'_>) -> Result<f64, resir::Error> {
        let below = |share| cloud.quantile(exact.axis, share).map(|end| (exact.cdf)(end.into()));
        Ok(below(0.975)? - below(0.025)?)
    }
    fn miss(cloud: &Cloud, exact: &Exact<'_>) -> Result<f64, resir::Error> {
        Ok((f64::from(cloud.mean()?[exact.axis]) - exact.mean) / exact.variance.sqrt())
    }
    vec![
        check("mean", MEAN, miss),
        check("scatter of the mean", 1.0, |cloud, exact| {
            let allowed = if exact.axis == 2 { FIXED_SCATTER } else { SCATTER };
            Ok(miss(cloud, exact)?.powi(2) / allowed)
        }),
        check("variance", VARIANCE, |cloud, exact| {
            Ok((f64::from(cloud.covariance()?[exact.axis][exact.axis]) / exact.variance).ln())
        }),
        check("95% interval", COVERAGE, |cloud, exact| Ok(covered(cloud, exact)? - 0.95)),
        within(
            "evidence",
            case,
            &[runs.iter().map(|run| run.1 - log_evidence).collect()],
            EVIDENCE,
        ),
    ]
}

/// A position, its speed, and a fixed push on that speed. Only the position is read.
fn against_kalman(seed: u64, case: &'static str, sd: f64, fault: Fault) -> Vec<Check> {
    let advance = |[x, speed, push]: [f32; 3], z: f32| {
        [x + 0.5 * speed + 0.05 * z, 0.9 * speed + 0.1 * push + 0.2 * z, push]
    };
    let transition = [[1.0, 0.5, 0.0], [0.0, 0.9, 0.1], [0.0, 0.0, 1.0]];
    let noise = [0.05, 0.2, 0.0].map(|a| [0.05, 0.2, 0.0].map(|b| a * b));
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let mut kalman = Kalman::new([0.0; 3], from_fn(|i| from_fn(|j| f64::from(i == j))));
    let mut truth = [0.5, -0.5, 0.7];
    let readings: [f64; STEPS] = from_fn(|_| {
        truth = advance(truth, rng.sample(StandardNormal));
        let reading = f64::from(truth[0]) + sd * rng.sample::<f64, _>(StandardNormal);
        kalman.predict(&transition, &noise);
        kalman.update(&[1.0, 0.0, 0.0], reading, sd * sd);
        reading
    });
    let moments: [_; 3] = from_fn(|axis| (kalman.mean[axis], kalman.covariance[axis][axis]));
    let cdfs = moments
        .map(|(mean, variance)| move |x: f64| normal((mean - x) / variance.sqrt(), 1).p_value);
    let beliefs: [_; 3] = from_fn(|axis| Exact {
        axis,
        mean: moments[axis].0,
        variance: moments[axis].1,
        cdf: &cdfs[axis],
    });
    let runs = runs(rng, fault, advance, |state| state[0], (&readings, sd));
    compare(case, &runs, &beliefs, kalman.log_likelihood)
}

/// A walk whose distance from -0.2 is read. That leaves two modes, which only the prior tells apart.
fn against_grid(seed: u64, fault: Fault) -> Vec<Check> {
    const CELL: f64 = 0.01;
    const SD: f64 = 0.3;
    let bell = |miss: f64, sd: f64| (-0.5 * (miss / sd).powi(2)).exp() / (sd * TAU.sqrt());
    let rng = &mut ChaCha12Rng::seed_from_u64(seed);
    let readings: [f64; STEPS] = from_fn(|_| 1.7 + SD * rng.sample::<f64, _>(StandardNormal));

    let places: Vec<f64> = (-500..500).map(|cell| (f64::from(cell) + 0.5) * CELL).collect();
    let mut masses: Vec<f64> = places.iter().map(|&x| bell(x, 1.0) * CELL).collect();
    let step: Vec<f64> = (0..30).map(|far| bell(f64::from(far) * CELL, 0.05) * CELL).collect();
    for reading in readings {
        let moved = |to: usize| -> f64 {
            let near = to.saturating_sub(29)..masses.len().min(to + 30);
            near.map(|from| masses[from] * step[from.abs_diff(to)]).sum()
        };
        let weighed = |(to, x): (usize, &f64)| moved(to) * bell((x + 0.2).abs() - reading, SD);
        masses = places.iter().enumerate().map(weighed).collect();
    }
    let evidence: f64 = masses.iter().sum();
    let expect = |of: &dyn Fn(f64) -> f64| -> f64 {
        places.iter().zip(&masses).map(|(&x, mass)| of(x) * mass / evidence).sum()
    };
    let (mean, cdf) =
        (expect(&|x| x), |end: f64| expect(&|x| ((end - x) / CELL + 0.5).clamp(0.0, 1.0)));
    let belief = Exact { axis: 0, mean, variance: expect(&|x| (x - mean).powi(2)), cdf: &cdf };

    let advance = |[x, ..]: [f32; 3], z: f32| [x + 0.05 * z, 0.0, 0.0];
    let mut runs = runs(rng, fault, advance, |state| (state[0] + 0.2).abs(), (&readings, SD));
    let heavier = |(cloud, _): &mut (Cloud, f64)| {
        let first = cloud.modes().ok().and_then(|mut modes| modes.next());
        first.map_or(f64::NAN, |mode| f64::from(mode.weight) - (1.0 - cdf(0.0)))
    };
    let mode = within("heavier mode", "two modes", &[runs.iter_mut().map(heavier).collect()], MODE);
    [vec![mode], compare("two modes", &runs, &[belief], evidence.ln())].concat()
}
