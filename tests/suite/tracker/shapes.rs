//! Beliefs that are not one round bell near zero.

use std::f32::consts::{PI, TAU};

use super::{Run, assert_near, bell};

/// Modes 10 apart in a row, of deviation one, with these weights.
fn row(weights: &[f64], len: usize, seed: u64) -> Run {
    Run::new(len, seed, &|z| {
        let mut rest = f64::from(z.uniform());
        let passed = weights.iter().take_while(|&weight| {
            rest -= weight;
            rest > 0.0
        });
        [10.0 * passed.count() as f32 + z.normal(), z.normal(), 0.0]
    })
}

const ROWS: [&[f64]; 6] = [
    &[0.95, 0.05],
    &[0.5, 0.3, 0.2],
    &[1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0],
    &[0.25; 4],
    &[0.2; 5],
    &[0.1, 0.2, 0.4, 0.2, 0.1],
];

#[test]
fn up_to_five_modes_are_listed() {
    for weights in ROWS {
        for seed in 0..8 {
            let mut modes = row(weights, 512, seed).modes();
            assert_eq!(modes.len(), weights.len(), "{weights:?}");
            modes.sort_by(|a, b| a.mean[0].total_cmp(&b.mean[0]));
            for (number, (mode, &weight)) in modes.iter().zip(weights).enumerate() {
                assert_near(mode.weight, weight, 0.01);
                assert_near(mode.mean[0], 10.0 * number as f64, 0.25);
            }
        }
    }
}

#[test]
fn renewal_keeps_up_to_five_modes_apart() {
    for weights in ROWS {
        for seed in 0..8 {
            let mut run = row(weights, 512, seed);
            (0..50).for_each(|_| _ = run.stand(&|[_, y, _]| bell(y - 0.5, 1.0)));
            for (number, &weight) in weights.iter().enumerate() {
                let near = run.expect(|[x, ..]| f64::from((x - 10.0 * number as f64).abs() < 3.0));
                assert!((near / weight - 1.0).abs() < 0.25, "{near} in {number} of {weights:?}");
            }
        }
    }
}

#[test]
fn a_heading_is_tracked_round_and_round_whether_or_not_the_model_wraps_it() {
    for turn in [TAU, f32::INFINITY] {
        for mut run in Run::each(&|z| [TAU * z.uniform(), 0.0, 0.0]) {
            run.tracker.set_angles([true, false, false]);
            for time in 1..=60u8 {
                let truth = f32::from(time) * PI / 4.0;
                run.predict(&|[heading, ..], z| {
                    *heading = (*heading + PI / 4.0 + 0.02 * z.normal()) % turn
                });
                run.update(&|[heading, ..]| 100.0 * ((heading - truth).cos() - 1.0));
                let mean = run.tracker.mean().unwrap()[0];
                assert!(
                    mean.abs() <= PI && (mean - truth).cos() > 0.02f32.cos(),
                    "{mean} at {time}"
                );
            }
            // A fifth of the walk that the wild reading meets.
            assert_near(run.tracker.covariance().unwrap()[0][0].sqrt(), 0.04254, 0.006);
        }
    }
}

#[test]
fn an_unknown_heading_stays_unknown() {
    for mut run in Run::each(&|z| [z.normal(), TAU * z.uniform(), 0.0]) {
        run.tracker.set_angles([false, true, false]);
        (0..300).for_each(|_| _ = run.stand(&|[x, ..]| bell(x - 0.5, 1.0)));
        // No half of the circle has over 60%.
        let pull = run.expect(|p| p[1].cos()).hypot(run.expect(|p| p[1].sin()));
        assert_near(pull, 0.0, 0.15);
    }
}

#[test]
fn opposite_headings_are_two_modes() {
    for mut run in Run::each(&|z| [TAU * z.uniform(), 0.0, 0.0]) {
        run.tracker.set_angles([true, false, false]);
        (0..10).for_each(|_| _ = run.stand(&|[heading, ..]| bell(heading.sin(), 0.1)));
        let modes = run.modes();
        assert_eq!(modes.len(), 2);
        assert_near(modes[0].mean[0].cos() * modes[1].mean[0].cos(), -1.0, 1e-3);
        assert_near(modes[0].weight, 0.5, 0.1);
    }
}

#[test]
fn units_that_are_powers_of_two_change_no_bit() {
    let track = |units: [f32; 2]| {
        let mut run = Run::new(200, 0, &|z| [units[0] * z.normal(), units[1] * z.normal(), 0.0]);
        for _ in 0..10 {
            run.predict(&|[x, y, _], z| *x += units[0] * (*y / units[1] + z.normal()) / 8.0);
            run.update(&|[x, ..]| bell((x / units[0]).abs() - 1.0, 0.05));
        }
        let plain = |(&[x, y, _], weight): (&[f32; 3], f32)| [x / units[0], y / units[1], weight];
        run.tracker.iter().map(plain).collect::<Vec<_>>()
    };
    assert!(track([1.0, 1.0]) == track([2f32.powi(-30), 2f32.powi(25)]));
}

#[test]
fn an_origin_ten_thousand_deviations_off_does_no_harm_in_f32() {
    for mut run in Run::each(&|z| [1000.0f32 + z.normal(), z.normal() - 1000.0, 0.0]) {
        (0..99).for_each(|_| _ = run.stand(&|[x, ..]| bell(x - 1001.0, 1.0)));
        run.assert_belief(0, 1000.99, 0.1);
        run.assert_belief(1, -1000.0, 1.0);
    }
}

#[test]
fn a_sum_is_learnt_far_better_than_its_terms() {
    for mut run in Run::each(&|z| [10.0f32 * z.normal(), 10.0 * z.normal(), 0.0]) {
        let mut mean = 0.0;
        for _ in 0..400 {
            let reading = 3.0 + 0.1 * run.normal();
            run.stand(&|&[x, y, _]| bell(x + y - reading, 0.1));
            mean += f64::from(reading) / 400.0;
        }
        let found = run.expect(|[x, y, _]| x + y);
        assert_near(found, mean, 0.25 * 0.005);
        let variance = run.expect(|[x, y, _]| (x + y - found).powi(2));
        assert_near(variance.sqrt(), 0.005, 0.15 * 0.005);
    }
}

#[test]
fn a_reading_far_sharper_than_the_prior_or_far_out_in_it_is_taken_in_stages() {
    for (reading, sd) in [(0.5, 1e-4), (5.0, 0.1)] {
        let evidence_error = |mut run: Run<f64>| {
            let update = run.update(&|[x, ..]| bell(x - reading, sd));
            let spread = 1.0 + f64::from(sd).powi(2);
            let sd = f64::from(sd) / spread.sqrt();
            assert!(update.stages > 1);
            run.assert_belief(0, reading / spread, sd);
            update.log_evidence - (sd.ln() - 0.5 * reading * reading / spread)
        };
        // Five deviations out, a variance that is 5% off moves the evidence by 0.6.
        let errors = Run::each(&|z| [z.normal(), z.normal(), 0.0]).map(evidence_error);
        assert_near(errors.sum::<f64>() / 8.0, 0.0, 3.0 * 0.6 / 8f64.sqrt());
    }
}

/// The likelihood of a sensor that is now and then wrong altogether.
#[test]
fn a_spike_on_a_floor_gets_its_weight() {
    for mut run in Run::each(&|z| [z.normal(), z.normal(), 0.0f32]) {
        let update = run.update(&|&[x, ..]| (0.03 + bell(x, 0.03).exp()).ln());
        // Half of the weight is in the spike, and 8% of the other half lies under it.
        assert_near(run.expect(|[x, ..]| f64::from(x.abs() < 0.1)), 0.54, 0.1);
        assert_near(update.log_evidence, 0.06f64.ln(), 0.2);
    }
}

#[test]
fn a_sharp_reading_with_heavy_tails_gets_its_core_and_its_tails() {
    for mut run in Run::each(&|z| [z.normal(), z.normal(), 0.0f32]) {
        let update = run.update(&|&[x, ..]| -(x / 0.01).powi(2).ln_1p());
        // Half of a Cauchy law is within its scale, and its integral is π times that scale. The first
        // tolerance is three standard errors of a share, among the particles that are effective.
        let core = run.expect(|[x, ..]| f64::from(x.abs() < 0.01));
        assert_near(core, 0.504, 1.5 / f64::from(update.ess).sqrt());
        assert_near(update.log_evidence, (0.01 * PI / TAU.sqrt()).ln().into(), 0.3);
    }
}

#[test]
fn a_reading_that_is_out_of_reach_still_rules_out_what_it_forbids() {
    for mut run in Run::each(&|z| [z.uniform(), z.normal(), 0.0f32]) {
        let is_inside = |x: f32| (0.0..1.0).contains(&x);
        run.update(&|&[x, y, _]| bell(y - 300.0, 1.0) + f32::from(is_inside(x)).ln());
        assert!(run.tracker.iter().all(|(state, weight)| is_inside(state[0]) || weight == 0.0));
    }
}

/// A phase gives a distance but for a whole number of waves.
#[test]
fn a_comb_sharpens_with_each_reading() {
    for mut run in Run::each(&|z| [z.normal(), 0.0f32, 0.0]) {
        (0..4).for_each(|_| _ = run.stand(&|&[x, ..]| bell(x - x.round(), 0.1)));
        assert_near(run.expect(|[x, ..]| (x - x.round()).powi(2)).sqrt(), 0.05, 0.15 * 0.05);
    }
}

#[test]
fn a_particle_that_was_dropped_does_not_widen_a_renewal() {
    let mut run = Run::new(256, 0, &|z| {
        [if z.uniform() < 0.01 { f64::NAN } else { 5.4e6 + z.normal() }, 0.0, 0.0]
    });
    run.tracker.set_max_stages(1);
    let is_near = |x: f64| (x - 5.4e6).abs() < 0.01;
    assert!(run.update(&|&[x, ..]| f64::from(is_near(x)).ln()).ess < 4.0);
    run.predict(&|_, _| {});
    assert_near(run.tracker.covariance().unwrap()[0][0], 0.0, 1.0);
}

#[test]
fn fresh_particles_get_their_share_of_the_weight() {
    for count in [1, 100, 500, 509, 511, 512] {
        let mut run = row(&[0.25; 4], 512, 0);
        run.tracker.inject(&mut run.rng, count, |_| [0.0, 0.0, 1.0]).unwrap();
        assert_near(run.expect(|p| p[2]), count as f64 / 512.0, 1e-5);
    }
}
