//! What users of other filters ask for, and trip over.

use std::f32::consts::{PI, TAU};

use super::{Run, assert_near, bell};

/// 60% near -5, and 40% near 5.
fn two_modes(z: &mut resir::TrackerNoise<'_>) -> [f32; 3] {
    [if z.uniform() < 0.6 { -5.0 + z.normal() } else { 5.0 + 0.5 * z.normal() }, z.normal(), 0.0]
}

#[test]
fn a_heading_s_covariance_is_taken_the_short_way_round() {
    for mut run in Run::each(&|z| {
        let off: f32 = 0.1 * z.normal();
        [if off > 0.0 { off - PI } else { off + PI }, 2.0 * off, 0.0]
    }) {
        assert_near(run.tracker.covariance().unwrap()[0][0], 9.4, 0.1);
        run.tracker.set_angles([true, false, false]);
        let [[variance, covariance, _], ..] = run.tracker.covariance().unwrap();
        assert_near(run.tracker.mean().unwrap()[0].abs(), PI.into(), 0.005);
        assert_near(variance, 0.01, 0.001);
        assert_near(covariance, 0.02, 0.002);
        let [low, high] = [0.025, 0.975].map(|share| run.tracker.quantile(0, share).unwrap());
        assert_near(high - low, 0.392, 0.02);
    }
}

#[test]
fn both_modes_are_found_when_the_mean_lies_between_them() {
    for mut run in Run::each(&two_modes) {
        assert_near(run.tracker.mean().unwrap()[0], -1.0, 0.1);
        let modes = run.modes();
        assert_eq!(modes.len(), 2);
        for (mode, [weight, mean, sd]) in modes.iter().zip([[0.6, -5.0, 1.0], [0.4, 5.0, 0.5]]) {
            assert_near(mode.weight, weight, 0.01);
            assert_near(mode.mean[0], mean, 0.1 * sd);
            assert_near(mode.covariance[0][0].sqrt(), sd, 0.15 * sd);
            assert_near(mode.covariance[1][1].sqrt(), 1.0, 0.15);
        }
    }
}

#[test]
fn quantiles_are_those_of_the_weighted_particles() {
    let mut run = Run::new(5, 0, &|_| [0.0f32; 3]);
    let states = [3.0, -9.0, 1.0, -2.0, 7.0].map(|x| [0.0, x, 0.0]);
    run.tracker.restore(&states, &[0.4, 0.0, 0.2, 0.1, 0.3].map(f32::ln)).unwrap();
    let shares = [0.0, 0.09, 0.11, 0.29, 0.31, 0.69, 0.71, 1.0];
    let quantiles = shares.map(|share| run.tracker.quantile(1, share).unwrap());
    assert_eq!(quantiles, [-2.0, -2.0, 1.0, 1.0, 3.0, 3.0, 7.0, 7.0]);
}

#[test]
fn a_robot_that_stands_still_learns_nothing_of_what_it_does_not_read() {
    for mut run in Run::each(&|z| [z.normal(), 2.0 * z.normal(), 0.0f32]) {
        for _ in 0..500 {
            let reading = 0.7 + run.normal();
            run.stand(&|[x, ..]| bell(x - reading, 1.0));
        }
        run.assert_belief(1, 0.0, 2.0);
    }
}

#[test]
fn a_fixed_parameter_gets_its_posterior_and_does_not_collapse() {
    for mut run in Run::each(&|z| [z.normal(), 0.0f32, 0.0]) {
        let mut sum = 0.0;
        for _ in 0..1000 {
            let reading = 0.7 + run.normal();
            run.stand(&|[x, ..]| bell(x - reading, 1.0));
            sum += f64::from(reading);
        }
        run.assert_belief(0, sum / 1001.0, 1001f64.powf(-0.5));
    }
}

#[test]
fn one_beam_does_not_rule_out_what_the_next_favours() {
    for len in [2, 256] {
        let mut run = Run::<f32>::new(len, 0, &|z| [(2.0 * z.uniform()).floor(), 0.0, 0.0]);
        let beams = [[0.0, -300.0], [-400.0, 0.0]];
        let updates = beams.map(|logs| run.update(&|&[x, ..]| logs[usize::from(x > 0.5)]));
        assert_near(run.tracker.mean().unwrap()[0], 1.0, 1e-6);
        assert_near(updates[0].log_evidence + updates[1].log_evidence, -300.0 - 2f64.ln(), 0.01);
    }
}

#[test]
fn map_coordinates_keep_their_digits_in_f64() {
    const ORIGIN: f64 = 5_400_000.0;
    for mut run in Run::each(&|z| [ORIGIN + 0.1 * z.normal(), ORIGIN + 0.1 * z.normal(), 0.0]) {
        // A constant that would swamp the log-likelihood in an `f32`.
        for _ in 0..99 {
            run.stand(&|[x, ..]| bell(x - ORIGIN - 0.05, 0.1) - 1e9);
        }
        run.assert_belief(0, ORIGIN + 0.0495, 0.01);
        run.assert_belief(1, ORIGIN, 0.1);
    }
}

/// A walk with steps of 0.1, read at zero with noise of 0.5, settles at this deviation.
const SETTLED: f64 = 0.2127;

fn walk(run: &mut Run, steps: usize, log_likelihood: &dyn Fn(f32) -> f32) {
    for _ in 0..steps {
        run.predict(&|[x, ..], z| *x += 0.1 * z.normal());
        run.update(&|&[x, ..]| log_likelihood(x));
    }
}

#[test]
fn a_wild_reading_is_shrugged_off_or_recovered_from() {
    for mut run in Run::each(&|z| [z.normal(), 0.0, 0.0]) {
        walk(&mut run, 30, &|x| bell(x, 0.5));
        run.update(&|[x, ..]| -4.5 * (((x - 50.0) / 0.5).powi(2) / 8.0).ln_1p());
        run.assert_belief(0, 0.0, SETTLED);
        // Kalman's filter is thrown 9 m, and forgets 18% of that a step.
        walk(&mut run, 1, &|x| bell(x - 50.0, 0.5));
        walk(&mut run, 40, &|x| bell(x, 0.5));
        run.assert_belief(0, 0.0, SETTLED);
    }
}

#[test]
fn a_kidnapping_shows_in_the_evidence_and_fresh_particles_find_the_robot() {
    let fix = |east: f32| {
        move |&[x, y, _]: &[f32; 3]| -4.5 * (((x - east).powi(2) + y * y) / 2.0).ln_1p()
    };
    for mut run in Run::each(&|z| [0.3 * z.normal(), 0.3 * z.normal(), 0.0]) {
        assert!(run.stand(&fix(0.0)).log_evidence > -1.0);
        assert_near(run.stand(&fix(30.0)).log_evidence, -4.5 * 451f64.ln(), 0.1);
        let anywhere = |z: &mut resir::TrackerNoise<'_>| {
            [100.0 * z.uniform() - 50.0, 100.0 * z.uniform() - 50.0, 0.0]
        };
        run.tracker.inject(&mut run.rng, 64, anywhere).unwrap();
        for _ in 0..10 {
            run.update(&fix(30.0));
            run.predict(&|[x, y, _], z| (*x, *y) = (*x + 0.1 * z.normal(), *y + 0.1 * z.normal()));
        }
        assert_near(run.expect(|[x, y, _]| (x - 30.0).hypot(y)), 0.0, 0.5);
    }
}

#[test]
fn a_flat_direction_stays_flat() {
    for (slope, constant) in [(0.0, 7.3), (1.0, 0.0)] {
        for mut run in Run::each(&|z| {
            let (x, y): (f32, f32) = (z.normal(), z.normal());
            [x, y, slope * (x + y) + constant]
        }) {
            for _ in 0..99 {
                run.stand(&|[x, y, _]| bell(x - 1.0, 1.0) + bell(y + 2.0, 1.0));
            }
            run.assert_belief(0, 0.99, 0.1);
            for [x, y, flat] in run.tracker.states() {
                assert_near(flat - slope * (x + y), constant.into(), 1e-4 * f64::from(slope));
            }
        }
    }
}

#[test]
fn particles_that_jitter_puts_out_of_bounds_get_no_weight() {
    // Past zero, the model says so, or takes the log of a negative rate.
    for outside in [f32::NEG_INFINITY, f32::NAN] {
        for mut run in Run::each(&|z| [-f32::ln(z.uniform()), 0.0, 0.0]) {
            // One event in 50 periods leaves a gamma law, of shape 2 and rate 51.
            for period in 0..50 {
                let events = f32::from(period == 20);
                run.stand(&|&[rate, ..]| {
                    if rate > 0.0 { events * rate.ln() - rate } else { outside }
                });
                assert!(run.tracker.iter().all(|(state, weight)| state[0] > 0.0 || weight == 0.0));
            }
            run.assert_belief(0, 2.0 / 51.0, 2f64.sqrt() / 51.0);
        }
    }
}

#[test]
fn a_likelihood_on_threads_gives_the_same_bits() {
    let [mut alone, mut threaded] = [0; 2].map(|seed| Run::new(256, seed, &two_modes));
    let log_likelihood = |&[x, y, _]: &[f32; 3]| bell(x * x - 25.0, 0.5) + bell(y, 0.1);
    let update = threaded.tracker.update_log_likelihood_batch(&mut threaded.rng, |states, logs| {
        std::thread::scope(|scope| {
            for (states, logs) in states.chunks(100).zip(logs.chunks_mut(100)) {
                scope.spawn(move || {
                    logs.iter_mut()
                        .zip(states)
                        .for_each(|(log, state)| *log = log_likelihood(state));
                });
            }
        });
    });
    assert_eq!(update, Ok(alone.update(&log_likelihood)));
    assert!(update.unwrap().stages > 1 && alone.tracker.iter().eq(threaded.tracker.iter()));
}

#[test]
fn a_restart_goes_on_with_the_same_bits() {
    let step = |run: &mut Run, time: u8| {
        run.predict(&|[x, _, heading], z| {
            (*x, *heading) = (*x + z.normal(), *heading + z.uniform())
        });
        run.update(&|[x, _, heading]| bell(x.abs() - f32::from(time), 0.3) + (heading / TAU).cos())
    };
    let [mut run, mut restarted] = [0, 1].map(|seed| Run::new(256, seed, &two_modes));
    run.tracker.set_angles([false, false, true]);
    restarted.tracker.set_angles([false, false, true]);
    for time in 0..20 {
        if time % 5 == 0 {
            restarted.tracker.restore(run.tracker.states(), run.tracker.log_weights()).unwrap();
            restarted.rng = run.rng.clone();
        }
        assert_eq!(step(&mut run, time), step(&mut restarted, time));
        assert!(run.tracker.iter().eq(restarted.tracker.iter()));
    }
}
