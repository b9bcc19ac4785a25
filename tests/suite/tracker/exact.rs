//! Beliefs that are not a bell, against their exact answers.
//!
//! A test's bound is on the root mean square error of 16 runs. It is twice the standard error that the
//! same figure would have from as many independent draws as a plain filter is left with. In an *idle*
//! step only the last coordinate is read, and it is then drawn afresh, so the law of the others must
//! not change.

use std::f32::consts::{FRAC_1_SQRT_2, PI, TAU};

use resir::TrackerNoise;

use super::{Prior, Run, bell};

/// Few particles and many, so that the error must fall.
const SIZES: [usize; 2] = [256, 2048];
/// An idle reading leaves an ESS of 0.54 N, so each adds 0.85 / N to a plain filter's variance, and its
/// resampling about 0.15 / N more.
const IDLE_STEPS: f64 = 10.0;

/// `sd` is the standard error from one draw, and a plain filter is left with N over `waste` draws.
#[track_caller]
fn assert_close(prior: Prior<'_, f32>, sd: f64, waste: f64, error: &dyn Fn(&mut Run) -> f64) {
    for len in SIZES {
        let squares: f64 = (0..16).map(|seed| error(&mut Run::new(len, seed, prior)).powi(2)).sum();
        let (found, most) = ((squares / 16.0).sqrt(), 2.0 * sd * (waste / len as f64).sqrt());
        assert!(found <= most, "an error of {found} with {len} particles, over {most}");
    }
}

fn idle(run: &mut Run) {
    for _ in 0..IDLE_STEPS as usize {
        run.update(&|[.., last]| bell(last - 1.0, 0.7));
        run.predict(&|[.., last], z| *last = z.normal());
    }
}

/// A law of one number, along an axis and along a diagonal, must keep this share where `is_in`.
#[track_caller]
fn assert_kept(draw: fn(&mut TrackerNoise<'_>) -> f32, is_in: fn(f64) -> bool, share: f64) {
    for [cosine, sine] in [[1.0, 0.0], [FRAC_1_SQRT_2; 2]] {
        let prior = &|z: &mut TrackerNoise<'_>| {
            let (odd, plain) = (draw(z), z.normal());
            [cosine * odd - sine * plain, sine * odd + cosine * plain, z.normal()]
        };
        assert_close(prior, (share * (1.0 - share)).sqrt(), IDLE_STEPS + 1.0, &|run| {
            idle(run);
            run.expect(|[x, y, _]| is_in(f64::from(cosine) * x + f64::from(sine) * y).into())
                - share
        });
    }
}

#[test]
fn a_skewed_law_keeps_its_median() {
    assert_kept(|z| z.normal().exp(), |x| x < 1.0, 0.5);
}

#[test]
fn a_heavy_tail_does_not_flood_the_core() {
    assert_kept(|z| (PI * (z.uniform() - 0.5)).tan(), |x| x.abs() < 1.0, 0.5);
}

#[test]
fn an_edge_stays_sharp() {
    assert_kept(|z| z.normal().abs(), |x| x < 0.1257, 0.1);
}

#[test]
fn a_light_mode_lives_on() {
    assert_kept(|z| 10.0 * f32::from(z.uniform() < 0.02) + z.normal(), |x| x > 7.0, 0.02);
}

/// Along the diagonal, neither coordinate shows them.
#[test]
fn two_modes_that_are_no_wider_than_the_rest_are_kept() {
    assert_kept(
        |z| (z.uniform() - 0.5).signum() + 0.1 * z.normal(),
        |x| (x.abs() - 1.0).abs() < 0.1,
        0.6827,
    );
}

#[test]
fn a_row_of_nine_modes_is_not_smeared() {
    let is_near = |x: f64| (x - 30.0 * (x / 30.0).round()).abs() < 2.0;
    assert_kept(|z| 30.0 * (9.0 * z.uniform()).floor() + z.normal(), is_near, 0.9545);
}

#[test]
fn scattered_modes_are_not_smeared() {
    let place = |mode: f32| [(37.0 * mode) % 113.0, (11.0 * mode * mode) % 127.0];
    let prior = &|z: &mut TrackerNoise<'_>| {
        let [x, y] = place((10.0 * z.uniform()).floor());
        [x + z.normal(), y + z.normal(), z.normal()]
    };
    // A round bell has 86.5% within two deviations.
    assert_close(prior, 0.342, IDLE_STEPS + 1.0, &|run| {
        idle(run);
        let is_near = |[x, y, _]: [f64; 3], [u, v]: [f32; 2]| {
            (x - f64::from(u)).hypot(y - f64::from(v)) < 2.0
        };
        run.expect(|p| (0..10u8).any(|mode| is_near(p, place(mode.into()))).into()) - 0.865
    });
}

#[test]
fn a_thin_ring_is_not_filled_in() {
    let prior = &|z: &mut TrackerNoise<'_>| {
        let ((sine, cosine), radius) = ((TAU * z.uniform()).sin_cos(), 1.0 + 0.05 * z.normal());
        [radius * cosine, radius * sine, z.normal()]
    };
    assert_close(prior, 0.05 / 2f64.sqrt(), IDLE_STEPS + 1.0, &|run| {
        idle(run);
        run.expect(|[x, y, _]| (x.hypot(y) - 1.0).powi(2)).sqrt() - 0.05
    });
}

#[test]
fn modes_are_listed_however_light_or_many() {
    let light =
        &|z: &mut TrackerNoise<'_>| [10.0 * f32::from(z.uniform() < 0.02) + z.normal(), 0.0, 0.0];
    let row =
        &|z: &mut TrackerNoise<'_>| [30.0 * (9.0 * z.uniform()).floor() + z.normal(), 0.0, 0.0];
    let bell = &|z: &mut TrackerNoise<'_>| [z.normal(), z.normal(), z.uniform()];
    for (prior, count) in [(light as Prior<'_, f32>, 2), (row, 9), (bell, 1)] {
        Run::each(prior).for_each(|mut run| assert_eq!(run.modes().len(), count));
    }
}

fn rate(z: &mut TrackerNoise<'_>) -> [f32; 3] {
    [-z.uniform().ln(), 0.0, 0.0]
}

/// The log-likelihood of no event in this time.
fn quiet(time: f32) -> impl Fn(&[f32; 3]) -> f32 {
    move |&[rate, ..]| if rate < 0.0 { f32::NEG_INFINITY } else { -time * rate }
}

/// The posterior is exponential, of rate 31, and the ESS is 61 / 31² of N.
#[test]
fn a_belief_that_leans_on_a_bound_has_its_mean_and_its_evidence() {
    let waste = 31.0 * 31.0 / 61.0;
    for lower in [f32::NEG_INFINITY, 0.0] {
        let update = |run: &mut Run| {
            run.tracker.set_bounds([lower, 0.0, 0.0], [f32::INFINITY; 3]).unwrap();
            f64::from(run.update(&quiet(30.0)).log_evidence)
        };
        assert_close(&rate, 1.0, waste, &|run| update(run) + 31f64.ln());
        assert_close(&rate, 1.0, waste, &|run| {
            update(run);
            31.0 * run.expect(|[rate, ..]| rate) - 1.0
        });
    }
}

#[test]
fn a_rate_near_zero_is_learnt_a_little_at_a_time() {
    assert_close(&rate, 1.0, 101.0 * 101.0 / 201.0, &|run| {
        (0..100).for_each(|_| _ = run.stand(&quiet(1.0)));
        101.0 * run.expect(|[rate, ..]| rate) - 1.0
    });
}

/// A reflected walk that nothing reads keeps its half-normal law, whose mean is 0.798.
#[test]
fn a_moving_coordinate_that_is_never_negative_has_no_floor_to_its_error() {
    assert_close(
        &|z| [z.normal().abs(), z.normal(), z.normal()],
        0.603,
        IDLE_STEPS + 1.0,
        &|run| {
            for _ in 0..40 {
                run.update(&|&[x, _, last]| bell(last - 1.0, 0.7) + f32::from(x >= 0.0).ln());
                run.predict(&|[x, _, last], z| {
                    (*x, *last) = ((0.96 * *x + 0.28 * z.normal()).abs(), z.normal())
                });
            }
            run.expect(|[x, ..]| f64::from(x < 0.1257)) - 0.1
        },
    );
}

/// A reading of 2, good to 0.05, but that one in ten is anywhere from -10 to 10. The ESS is 0.0116 N.
#[test]
fn a_reading_that_may_be_clutter_has_its_evidence() {
    assert_close(&|z| [z.normal(), 0.0, 0.0], 1.0, 86.0, &|run| {
        let density = |x: f32| 0.9 * bell(x - 2.0, 0.05).exp() / (0.05 * TAU.sqrt()) + 0.005;
        f64::from(run.update(&|&[x, ..]| density(x).ln()).log_evidence) + 2.923
    });
}

/// For a von Mises law, one draw's standard error is 1 / √(κ I₁ / I₀).
#[test]
fn a_broad_angle_has_its_circular_mean() {
    assert_close(&|z| [TAU * z.uniform(), 0.0, 0.0], 4.74, 1.0, &|run| {
        run.tracker.set_angles([true, false, false]);
        run.update(&|[angle, ..]| 0.3 * (angle - 2.0).cos());
        f64::from(run.tracker.mean().unwrap()[0]) - 2.0
    });
}

/// A plain filter is left with one particle, whatever N is.
#[test]
fn a_wild_reading_hardly_moves_a_coordinate_that_it_does_not_read() {
    let moves = (0..16).map(|seed| {
        let mut run = Run::new(256, seed, &|z| [z.normal(), z.normal(), 0.0f32]);
        assert!(run.update(&|[x, ..]| bell(x - 100.0, 1.0)).taken < 1.0);
        run.expect(|[_, y, _]| y).powi(2)
    });
    assert!(moves.sum::<f64>() / 16.0 < 4.0);
}
