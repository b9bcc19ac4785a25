//! `update_reading`, and the smoother.

use std::f32::consts::{PI, TAU};

use resir::{Error, Mode, Sensor, Smoother, TrackerUpdate};

use super::{Move, Run, assert_near, bell};

impl Run {
    fn read(&mut self, sensor: Sensor, miss: &dyn Fn(&[f32; 3]) -> f32) -> TrackerUpdate {
        self.tracker.update_reading(&mut self.rng, &sensor, miss).unwrap()
    }

    fn record(
        &mut self,
        smoother: &mut Smoother<'_, 3>,
        advance: Move<'_, f32>,
    ) -> Result<(), Error> {
        smoother.predict(&mut self.tracker, &mut self.rng, advance)
    }

    /// Oldest first.
    fn path(&mut self, smoother: &mut Smoother<'_, 3>) -> Vec<Result<Mode<3>, Error>> {
        let mut path: Vec<_> = smoother.smooth(&mut self.tracker).unwrap().collect();
        path.reverse();
        path
    }
}

fn normal(sd: f32) -> Sensor {
    Sensor::normal(sd).unwrap()
}

fn wrap(angle: f32) -> f32 {
    (angle + PI).rem_euclid(TAU) - PI
}

fn storage(steps: usize) -> Vec<f32> {
    vec![f32::NAN; steps * Smoother::<3>::STEP]
}

/// With 12 particles, the moments are still those of Kalman's filter, to rounding.
#[test]
fn a_linear_model_is_kalman_s_filter_whatever_the_sharpness() {
    for sd in [10.0, 1.0, 1e-3] {
        let mut run = Run::new(12, 0, &|z| [z.normal(), z.normal(), z.normal()]);
        for _ in 0..50 {
            let (old_mean, old) = (run.tracker.mean().unwrap(), run.tracker.covariance().unwrap());
            run.predict(&|[x, ..], z| *x += z.normal());
            let (reading, spread) = (run.normal(), old[0][0] + 1.0 + sd * sd);
            let update = run.read(normal(sd), &|[x, ..]| reading - x);
            let (miss, new) = (reading - old_mean[0], run.tracker.covariance().unwrap());
            let evidence = -0.5 * (miss * miss / spread + (TAU * spread).ln());
            assert_eq!((update.stages, update.ess), (1, 12.0));
            assert_near(update.log_evidence, evidence.into(), 1e-3);
            assert_near(
                run.tracker.mean().unwrap()[0],
                (reading - miss * sd * sd / spread).into(),
                1e-4,
            );
            assert_near(new[0][0] * spread / ((old[0][0] + 1.0) * sd * sd), 1.0, 2e-3);
            assert_near(new[1][1], (old[1][1] - old[0][1] * old[0][1] / spread).into(), 1e-4);
        }
    }
}

#[test]
fn a_bent_miss_is_weighed_and_keeps_both_modes() {
    for mut run in Run::each(&|z| [20.0 * z.uniform() - 10.0, 20.0 * z.uniform() - 10.0, 0.0]) {
        for beacon in [0.0f32, 10.0].into_iter().cycle().take(40) {
            run.predict(&|[x, y, _], z| {
                (*x, *y) = (*x + 0.03 * z.normal(), *y + 0.03 * z.normal())
            });
            run.read(normal(0.3), &|[x, y, _]| (3.0 - beacon).hypot(6.0) - (x - beacon).hypot(*y));
        }
        let modes = run.modes();
        assert_eq!(modes.len(), 2);
        assert_near(modes[0].mean[1] * modes[1].mean[1], -36.0, 1.5);
    }
}

/// The reading of the exact tests, with a wide bell for the clutter. 92.4% of the weight is in the spike.
#[test]
fn a_reading_that_may_be_clutter_is_weighed() {
    let sensor = normal(0.05).with_outliers(0.1, 8.0).unwrap();
    for seed in 0..8 {
        let mut run = Run::new(2048, seed, &|z| [z.normal(), 0.0, 0.0]);
        let update = run.read(sensor, &|[x, ..]| 2.0 - x);
        // Three standard errors, for the 24 draws that a plain filter is left with.
        assert_near(update.log_evidence, -2.926, 0.6);
        assert_near(run.expect(|[x, ..]| f64::from((x - 2.0).abs() < 0.2)), 0.912, 0.17);
    }
}

#[test]
fn a_wild_reading_is_shrugged_off_with_one_call_for_each_particle() {
    for mut run in Run::each(&|z| [z.normal(), z.normal(), 0.0]) {
        let update = run.read(normal(0.1).with_outliers(0.05, 100.0).unwrap(), &|[x, ..]| 50.0 - x);
        assert_eq!(update.stages, 1);
        run.assert_belief(0, 0.005, 1.0);
    }
}

#[test]
fn a_shift_crosses_the_wrap_of_an_angle() {
    for mut run in Run::each(&|z| [wrap(PI + 0.1 * z.normal()), z.normal(), 0.0]) {
        run.tracker.set_angles([true, false, false]);
        assert_eq!(run.read(normal(0.1), &|[angle, ..]| wrap(-3.0 - angle)).ess, 256.0);
        run.assert_belief(0, -3.0708, 0.0707);
    }
}

#[test]
fn a_shift_that_would_break_a_limit_is_a_weighing() {
    let far = f32::INFINITY;
    for (upper, cap, is_shifted) in
        [(far, far, true), (4.0, far, false), (far, 0.5, false), (far, 0.0, false)]
    {
        let mut run = Run::new(256, 0, &|z| [z.normal(), 0.0, 0.0]);
        run.tracker.set_bounds([-far; 3], [upper, far, far]).unwrap();
        run.tracker.set_max_jitter([cap, far, far]).unwrap();
        assert_eq!(run.read(normal(2.0), &|[x, ..]| 10.0 - x).ess == 256.0, is_shifted);
        assert!(run.tracker.states().iter().all(|state| state[0] <= upper));
    }
}

/// The misses have a mean and a variance, but their squares overflow.
#[test]
fn a_refused_reading_gives_no_angle_a_whole_turn() {
    let mut run = Run::new(64, 0, &|z| [20.0 * z.uniform(), 0.0f32, 0.0]);
    run.tracker.set_angles([true, false, false]);
    let before = run.tracker.states().to_vec();
    let miss: &dyn Fn(&[f32; 3]) -> f32 = &|[angle, ..]| 3e19 + 1e17 * angle;
    assert_eq!(run.tracker.update_reading(&mut run.rng, &normal(1.0), miss), Err(Error::NoMass));
    assert_eq!(run.tracker.states(), before);
}

#[test]
fn a_bad_sensor_is_named() {
    let (good, nan) = ([1.0, 0.0, 1.0], f32::NAN);
    for bad in [
        [-0.1, 0.0, 1.0],
        [nan, 0.0, 1.0],
        [1.0, nan, 1.0],
        [1.0, 0.0, 0.0],
        [1.0, 0.0, -1.0],
        [1.0, 0.0, f32::INFINITY],
    ] {
        assert_eq!(Sensor::mixture(&[good, bad]), Err(Error::BadSensor { part: 1 }));
    }
    assert_eq!(Sensor::<f32>::mixture(&[]), Err(Error::Empty));
    assert_eq!(Sensor::mixture(&[[0.0, 0.0, 1.0]]), Err(Error::NoMass));
    assert_eq!(Sensor::mixture(&[good; 5]), Err(Error::OverCapacity { len: 5, capacity: 4 }));
    assert_eq!(normal(1.0).with_outliers(1.5, 9.0), Err(Error::BadSensor { part: 1 }));
    assert_eq!(
        normal(1.0).with_outliers(0.25, 9.0),
        Sensor::mixture(&[[3.0, 0.0, 1.0], [1.0, 0.0, 9.0]])
    );
}

/// Nothing but the last reading tells of an angle that turns with no noise. The second coordinate follows
/// from it, and the third is constant. The first reading has the cloud renewed on the way.
#[test]
fn a_late_reading_is_carried_back_over_a_wrap_a_renewal_and_steps_with_none() {
    let mut run = Run::new(256, 0, &|z| {
        let off = 0.2 * z.normal();
        [off, 2.0 * off, 7.0]
    });
    run.tracker.set_angles([true, false, false]);
    let storage = &mut storage(8);
    let smoother = &mut Smoother::new(storage, None).unwrap();
    run.update(&|&[_, y, _]| bell(y, 0.15));
    (0..8).for_each(|_| {
        run.record(smoother, &|[angle, ..], _| *angle = wrap(*angle + PI / 4.0)).unwrap()
    });
    run.read(normal(0.01), &|[angle, ..]| wrap(0.1 - angle));
    for (step, belief) in (0u8..).zip(run.path(smoother)) {
        let Mode { mean: [angle, double, constant], covariance, .. } = belief.unwrap();
        assert_near(wrap(angle - f32::from(step) * PI / 4.0), 0.098, 0.002);
        assert_near(double, 0.196, 0.004);
        assert_near(covariance[0][0].sqrt(), 0.0099, 0.001);
        assert_eq!((constant, covariance[2][2]), (7.0, 0.0));
    }
}

#[test]
fn the_smoother_says_where_there_were_two_modes() {
    let mut run = Run::new(256, 0, &|z| [3.0 * z.normal(), 0.0, 0.0]);
    let storage = &mut storage(3);
    let smoother = &mut Smoother::new(storage, None).unwrap();
    for miss in [
        |[x, ..]: &[f32; 3]| 3.0 - x.abs(),
        |[x, ..]: &[f32; 3]| 3.0 - x.abs(),
        |[x, ..]: &[f32; 3]| 3.0 - x,
    ] {
        run.record(smoother, &|[x, ..], z| *x += 0.1 * z.normal()).unwrap();
        run.read(normal(0.3), &miss);
    }
    let path = run.path(smoother);
    assert_eq!(path[1..3], [Err(Error::SeveralModes); 2]);
    assert_near(path[0].unwrap().covariance[0][0], 9.0, 0.5);
    assert_near(path[3].unwrap().mean[0], 3.0, 0.1);
}

#[test]
fn a_track_that_an_injection_moves_does_not_drag_the_past() {
    for (place, before) in [(30.0, 0.0), (0.4, 0.4)] {
        let mut run = Run::new(256, 0, &|z| [0.5 * z.normal(), 0.0, 0.0]);
        let storage = &mut storage(1);
        let smoother = &mut Smoother::new(storage, None).unwrap();
        run.record(smoother, &|[x, ..], z| *x += 0.01 * z.normal()).unwrap();
        run.tracker.inject(&mut run.rng, 64, |z| [30.0 + z.normal(), 0.0, 0.0]).unwrap();
        run.read(normal(0.05), &|[x, ..]| place - x);
        assert_near(run.path(smoother)[0].unwrap().mean[0], before, 0.05);
    }
}

#[test]
fn full_storage_is_an_error_that_loses_nothing_and_a_lag_forgets_the_oldest() {
    let paths = [(5, None), (5, Some(2))].map(|(steps, lag)| {
        let mut run = Run::new(32, 0, &|z| [z.normal(), 0.0, 0.0]);
        let storage = &mut storage(steps);
        let smoother = &mut Smoother::new(storage, lag).unwrap();
        for reading in [0.3, 0.9, 1.2, 2.0, 2.2] {
            run.record(smoother, &|[x, ..], z| *x += z.normal()).unwrap();
            run.read(normal(1.0), &|[x, ..]| reading - x);
        }
        let (path, rng) = (run.path(smoother), run.rng.clone());
        if lag.is_none() {
            let error = Error::OverCapacity { len: 6, capacity: 5 };
            assert_eq!(run.record(smoother, &|[x, ..], _| *x += 1.0), Err(error));
            assert!(run.path(smoother) == path && run.rng == rng);
        }
        path
    });
    assert_eq!(paths[0][3..], paths[1]);
}
