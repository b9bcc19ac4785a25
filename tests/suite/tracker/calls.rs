//! The limits, the number of particles, and the signs that something is wrong.

use std::f32::consts::TAU;

use resir::Error;

use super::{Run, assert_near, bell};

const FAR: f32 = f32::INFINITY;

#[test]
fn a_room_is_not_left() {
    for mut run in Run::each(&|z| [4.0 * z.uniform(), 3.0 * z.uniform(), TAU * z.uniform()]) {
        run.tracker.set_angles([false, false, true]);
        run.tracker.set_bounds([0.0, 0.0, -FAR], [4.0, 3.0, FAR]).unwrap();
        run.update(&|[.., heading]| f32::from((heading - 1.0).cos() > 0.99).ln());
        run.predict(&|_, _| {});
        let is_inside = |[x, y, _]: &[f32; 3]| (0.0..=4.0).contains(x) && (0.0..=3.0).contains(y);
        assert!(run.tracker.states().iter().all(is_inside));
    }
}

/// With 32 particles the tests of shape seldom see the edge, so the cloud is often drawn afresh. Its
/// mean is then that of the 32, whose standard error is 0.107, and 64 runs average that.
#[test]
fn a_bound_does_not_push_the_belief_away() {
    let means = (0..64).map(|seed| {
        let mut run = Run::<f32>::new(32, seed, &|z| [z.normal().abs(), z.normal(), 0.0f32]);
        run.tracker.set_bounds([0.0, -FAR, -FAR], [FAR; 3]).unwrap();
        for _ in 0..5 {
            run.update(&|[_, y, _]| bell(y - 1.0, 0.7));
            run.predict(&|[_, y, _], z| *y = z.normal());
        }
        run.expect(|[x, ..]| x)
    });
    assert_near(means.sum::<f64>() / 64.0, 0.798, 3.0 * 0.107 * (6.0f64 / 64.0).sqrt());
}

#[test]
fn no_weight_goes_through_a_thin_wall_and_the_other_coordinates_are_still_smoothed() {
    for mut run in Run::each(&|z| [z.normal(), z.uniform(), 0.0]) {
        run.tracker.set_max_jitter([FAR, 0.0, 0.0]).unwrap();
        for _ in 0..100 {
            run.predict(&|[_, y, crossed], z| {
                *y += 0.03 * z.normal();
                *crossed = f32::from(*crossed > 0.0 || !(0.0..1.0).contains(y));
            });
            run.update(&|[x, y, crossed]| {
                bell(x - 0.5, 1.0) + bell(y - 1.3, 1.0) + (1.0 - crossed).ln()
            });
        }
        assert_eq!(run.expect(|[_, y, _]| f64::from(!(0.0..1.0).contains(&y))), 0.0);
        let mut places: Vec<_> = run.tracker.states().iter().map(|[x, ..]| x.to_bits()).collect();
        places.sort_unstable();
        places.dedup();
        assert!(places.len() > 200);
    }
}

#[test]
fn a_cap_holds_the_jitter_to_its_deviation() {
    // The last coordinate is only copied, and remembers where the first one was.
    let mut run = Run::new(1024, 0, &|z| {
        let x: f32 = z.normal();
        [x, z.normal(), (x * 1e3).round()]
    });
    run.tracker.set_max_jitter([1e-4, FAR, 0.0]).unwrap();
    let before = run.expect(|[x, _, was]| (x - was / 1e3).powi(2));
    run.stand(&|[_, y, _]| bell(y - 1.0, 0.7));
    run.predict(&|_, _| {});
    assert!(run.expect(|[x, _, was]| (x - was / 1e3).powi(2)) < 1.2 * before + 1e-8);
    assert!(run.tracker.states().iter().all(|[.., was]| was.fract() == 0.0));
}

#[test]
fn limits_that_do_not_bind_change_no_bit() {
    let [plain, limited] = [None, Some(100.0)].map(|far| {
        let mut run = Run::new(256, 0, &|z| [z.normal(), z.normal(), 0.0f32]);
        if let Some(far) = far {
            run.tracker.set_max_jitter([far; 3]).unwrap();
            run.tracker.set_bounds([-far; 3], [far; 3]).unwrap();
        }
        (0..5).for_each(|_| _ = run.stand(&|[x, ..]| bell(x - 1.0, 0.1)));
        run.tracker.states().to_vec()
    });
    assert!(plain == limited);
}

#[test]
fn a_bad_limit_is_named_and_changes_nothing() {
    let mut run = Run::new(64, 0, &|z| [z.uniform(), 0.0f32, 0.0]);
    run.tracker.set_bounds([0.0; 3], [1.0; 3]).unwrap();
    for bad in [f32::NAN, -1.0] {
        assert_eq!(run.tracker.set_max_jitter([0.0, bad, 0.0]), Err(Error::BadLimit { axis: 1 }));
        assert_eq!(
            run.tracker.set_bounds([0.0; 3], [9.0, 9.0, bad]),
            Err(Error::BadLimit { axis: 2 })
        );
    }
    assert_eq!(run.tracker.set_bounds([FAR; 3], [FAR; 3]), Err(Error::BadLimit { axis: 0 }));
    run.update(&|[x, ..]| bell(x - 2.0, 0.1));
    assert!(run.tracker.states().iter().all(|&[x, ..]| x <= 1.0));
}

#[test]
fn the_number_of_particles_changes_and_the_belief_does_not() {
    for mut run in Run::each(&|z| [2.0 + z.normal(), z.normal(), 0.0f32]) {
        for len in [32, 256, 17, 100] {
            run.tracker.set_next_len(len).unwrap();
            run.predict(&|_, _| {});
            assert_eq!(run.tracker.states().len(), len);
            run.assert_belief(0, 2.0, 1.0);
        }
        assert_eq!(run.tracker.set_next_len(0), Err(Error::Empty));
        assert_eq!(
            run.tracker.set_next_len(257),
            Err(Error::OverCapacity { len: 257, capacity: 256 })
        );
    }
}

#[test]
fn a_start_takes_a_list_that_is_shorter_or_longer() {
    let mut run = Run::new(100, 0, &|_| [0.0f32; 3]);
    for len in [4, 1000] {
        // The second half of the list has three times the weight.
        let states: Vec<_> = (0..len).map(|k| [f32::from(k >= len / 2), 0.0, 0.0]).collect();
        let logs: Vec<_> = states.iter().map(|[x, ..]| x * 3f32.ln() - 500.0).collect();
        run.tracker.start_from(&mut run.rng, &states, &logs).unwrap();
        assert_near(run.expect(|[x, ..]| x), 0.75, 0.0101);
    }
    assert_eq!(run.tracker.start_from(&mut run.rng, &[], &[]), Err(Error::Empty));
}

#[test]
fn a_lost_track_shows_whatever_the_sensor_s_scale_and_a_good_one_does_not() {
    for (sd, constant) in [(0.01, 0.0), (5.0, -300.0)] {
        let mut run = Run::new(64, 0, &|z| [sd * z.normal(), 0.0f32, 0.0]);
        for time in 0..1006 {
            let reading = sd * (run.normal() + if time < 1000 { 0.0 } else { 40.0 });
            run.stand(&|[x, ..]| constant - 4.5 * (((x - reading) / sd).powi(2) / 8.0).ln_1p());
            assert_eq!(run.tracker.is_lost(), time >= 1002, "{time}");
        }
    }
}

#[test]
fn a_cap_on_the_stages_leaves_the_belief_too_wide_and_says_by_how_much() {
    for cap in [1, 2, 3] {
        for mut run in Run::each(&|z| [z.normal(), z.normal(), 0.0f32]) {
            run.tracker.set_max_stages(cap);
            let taken = f64::from(run.update(&|[x, ..]| bell(*x, 1e-4)).taken);
            assert!(taken < 0.1);
            run.assert_belief(0, 0.0, (1.0 + taken * 1e8).powf(-0.5));
        }
    }
}

#[test]
fn an_injection_of_nothing_finite_leaves_the_belief_as_it_was() {
    let mut run = Run::new(256, 0, &|z| [5.0 * z.normal(), 0.0f32, 0.0]);
    let before = run.tracker.states().to_vec();
    let result = run.tracker.inject(&mut run.rng, 255, |_| [f32::NAN; 3]);
    assert!(result == Err(Error::NotFinite { index: 0 }) && run.tracker.states() == before);
}

#[test]
fn a_twin_refuses_a_nan_just_when_its_original_does() {
    let [mut run, mut twin] =
        [0, 0].map(|seed| Run::new(256, seed, &|z| [z.normal(), 0.0f32, 0.0]));
    for (sd, is_refused) in [(5.0, true), (0.1, false)] {
        run.update(&|[x, ..]| bell(*x, sd));
        twin.tracker.restore(run.tracker.states(), run.tracker.log_weights()).unwrap();
        for run in [&mut run, &mut twin] {
            let faulty: &dyn Fn(&[f32; 3]) -> f32 = &|[x, ..]| (x + 0.2).sqrt();
            assert_eq!(
                run.tracker.update_log_likelihood(&mut run.rng, faulty).is_err(),
                is_refused
            );
        }
    }
}

#[test]
fn it_tells_when_the_digits_have_run_out() {
    for (origin, found) in [(1e4, Ok(())), (6.4e6, Err(Error::OutOfDigits { axis: 1 }))] {
        let run = Run::new(64, 0, &|z| [origin, origin + 0.5 * z.normal(), 0.0f32]);
        assert_eq!(run.tracker.check_digits(), found);
    }
}
