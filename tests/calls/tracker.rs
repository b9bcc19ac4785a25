//! The promises of the tracker's interface, at the sizes and floats that the suite does not build.

use std::sync::Mutex;

use rand::RngExt;
use resir::{Coordinate, Error, SliceTracker, Tracker, TrackerIn, TrackerStorage};
use resir_tests::Script;
use resir_tests::tracker::drive;

use crate::seeded;

/// Particles at 0, 1, 2 and 3.
fn four() -> Tracker<1, 4> {
    let (mut tracker, mut places) = (Tracker::new(), (0u8..).map(f32::from));
    tracker.start(&mut seeded(), |_| [places.next().unwrap()]);
    tracker
}

#[test]
fn nothing_works_before_a_start_with_a_finite_draw() {
    let (mut tracker, rng) = (Tracker::<1, 4>::default(), &mut Script::new(&[7]));
    for starts in 0..2 {
        let errors = [
            tracker.predict(rng, |_, _| {}).err(),
            tracker.update_log_likelihood(rng, |_| 0.0).err(),
            tracker.update_log_likelihood_batch(rng, |_, _| {}).err(),
            tracker.inject(rng, 0, |_| [0.0]).err(),
            tracker.mean().err(),
            tracker.covariance().err(),
            tracker.quantile(0, 0.5).err(),
            tracker.modes().err(),
        ];
        assert_eq!((errors, rng.taken), ([Some(Error::NotStarted); 8], starts));
        assert_eq!(tracker.iter().len() + tracker.states().len() + tracker.log_weights().len(), 0);
        tracker = four();
        tracker.start(rng, |_| [f32::NAN]);
    }
}

#[test]
fn each_refusal_names_its_cause_and_changes_nothing() {
    let (mut tracker, rng) = (four(), &mut Script::new(&[7]));
    let mut refuses = |error, call: &mut dyn FnMut(&mut Tracker<1, 4>) -> Option<Error>| {
        assert_eq!(call(&mut tracker), Some(error));
        assert!(tracker.iter().eq(four().iter()) && tracker.log_weights() == [0.0; 4], "{error}");
    };
    let (nan, infinity) = (f32::NAN, f32::INFINITY);
    for (error, logs) in [
        (Error::NotANumber { index: 2 }, [0.0, -1.0, nan, infinity]),
        (Error::Infinite { index: 1 }, [0.0, infinity, nan, 0.0]),
        (Error::NoMass, [-infinity; 4]),
    ] {
        refuses(error, &mut |t| t.update_log_likelihood(rng, |&[x]| logs[x as usize]).err());
        refuses(error, &mut |t| {
            t.update_log_likelihood_batch(rng, |_, out| out.copy_from_slice(&logs)).err()
        });
        refuses(error, &mut |t| t.restore(&[[9.0]; 4], &logs).err());
    }
    refuses(Error::NotANumber { index: 3 }, &mut |t| {
        t.update_log_likelihood_batch(rng, |_, out| out[..3].fill(0.0)).err()
    });
    let short = Error::LengthMismatch { expected: 4, found: 3 };
    refuses(short, &mut |t| t.restore(&[[9.0]; 3], &[0.0; 4]).err());
    refuses(short, &mut |t| t.restore(&[[9.0]; 4], &[0.0; 3]).err());
    refuses(Error::NotFinite { index: 1 }, &mut |t| {
        t.restore(&[[9.0], [infinity], [nan], [9.0]], &[0.0; 4]).err()
    });
    refuses(Error::OverCapacity { len: 5, capacity: 4 }, &mut |t| {
        t.inject(rng, 5, |_| [9.0]).err()
    });
    for (axis, share) in [(1, 0.5), (0, -0.1), (0, 1.1), (0, nan)] {
        refuses(Error::BadQuantile, &mut |t| t.quantile(axis, share).err());
    }
    assert_eq!(rng.taken, 0);
    refuses(Error::NotFinite { index: 0 }, &mut |t| t.predict(rng, |x, _| *x = [nan]).err());
    refuses(Error::NotFinite { index: 0 }, &mut |t| t.inject(rng, 4, |_| [nan]).err());

    assert_eq!(SliceTracker::new(&mut [[0.0f32]; 4], &mut [[0; 3]; 3]).err(), Some(short));
    assert_eq!(SliceTracker::<1>::new(&mut [], &mut []).err(), Some(Error::Empty));
}

#[test]
fn a_particle_that_the_model_fails_is_dropped_and_reported_once() {
    let (mut tracker, rng) = (four(), &mut seeded());
    tracker.predict(rng, |[x], _| *x += 1.0 / *x).unwrap();
    assert_eq!(tracker.iter().next(), Some((&[0.0], 0.0)));
    assert_eq!(tracker.update_log_likelihood(rng, |_| 0.0).unwrap().dropped, 1);
    assert_eq!(tracker.update_log_likelihood(rng, |_| 0.0).unwrap().dropped, 0);

    // A restored cloud may have been renewed, so a NaN is forgiven on up to half of its weight.
    tracker.restore(four().states(), &[0.0; 4]).unwrap();
    let mut under = |edge: f32| tracker.update_log_likelihood(rng, |[x]| (x - edge).sqrt());
    assert_eq!(under(2.5), Err(Error::NotANumber { index: 0 }));
    assert_eq!(under(0.5).unwrap().dropped, 1);
}

#[test]
fn the_cap_bounds_the_stages_and_the_likelihood_s_calls() {
    for (cap, stages) in [(0, 1), (1, 1), (2, 2), (31, 31), (32, 32), (256, 32), (u32::MAX, 32)] {
        let (mut tracker, rng, mut calls) = (Tracker::<1, 64>::new(), &mut Script::new(&[7]), 0);
        tracker.set_max_stages(cap);
        tracker.start(rng, |noise| [noise.normal()]);
        // No number of stages would reach the top of this slope.
        let update = tracker.update_log_likelihood(rng, |[x]| {
            calls += 1;
            1e6 * x
        });
        assert_eq!((update.unwrap().stages, calls, rng.taken), (stages, 64 * stages, 2));
    }
}

#[test]
fn it_takes_twelve_bytes_a_particle_beside_the_states() {
    assert_eq!(size_of::<Tracker<3, 200>>() - size_of::<Tracker<3, 100>>(), 100 * (12 + 12));
    assert!(size_of::<Tracker<16, 100, f64>>() <= 100 * (128 + 12) + 3 * 128 + 64);
}

/// Tracks the first coordinate through two modes, stages and an injection. Returns all that it saw.
fn track<F: Coordinate, const D: usize>(
    tracker: &mut TrackerIn<F, D, impl TrackerStorage<F, D>>,
) -> Vec<f64> {
    let (rng, mut seen) = (&mut seeded(), Vec::new());
    let first = |x| std::array::from_fn(|axis| if axis == 0 { x } else { F::from(0.0) });
    tracker.start(rng, |noise| first(noise.normal()));
    for fresh in [0, 0, 10, 0] {
        tracker.predict(rng, |state, noise| state[0] += noise.normal() / F::from(8.0)).unwrap();
        tracker.inject(rng, fresh, |noise| first(noise.uniform())).unwrap();
        let miss = |state: &[F; D]| state[0] * state[0] - F::from(1.0);
        let update = tracker.update_log_likelihood(rng, |x| F::from(-50.0) * miss(x) * miss(x));
        let (mean, covariance) = (tracker.mean().unwrap(), tracker.covariance().unwrap());
        seen.extend([update.unwrap().log_evidence, mean[0], covariance[0][0]].map(Into::into));
        seen.extend(tracker.iter().flat_map(|(state, weight)| [state[0].into(), weight.into()]));
        seen.extend(tracker.modes().unwrap().map(|mode| f64::from(mode.weight)));
    }
    seen
}

#[test]
fn a_static_an_array_and_slices_give_the_same_bits() {
    static TRACKER: Mutex<Tracker<1, 100>> = Mutex::new(Tracker::new());
    let seen = track(&mut Tracker::<1, 100>::new());
    assert!(seen == track(&mut TRACKER.lock().unwrap()));
    let (mut states, mut words) = ([[f32::NAN]; 100], [[!0; 3]; 100]);
    assert!(seen == track(&mut SliceTracker::new(&mut states, &mut words).unwrap()));
}

/// The C library pads a state to the next size that it has.
#[test]
fn trailing_coordinates_of_zero_change_no_bit() {
    let seen = track(&mut Tracker::<1, 100>::new());
    assert!(seen == track(&mut Tracker::<3, 100>::new()));
    assert!(
        track(&mut Tracker::<2, 100, f64>::new()) == track(&mut Tracker::<16, 100, f64>::new())
    );
}

#[test]
fn any_sequence_of_calls_keeps_the_promises_with_one_coordinate_or_sixteen() {
    let rng = &mut seeded();
    for len in [1, 2, 3, 9, 17, 70] {
        let mut script: Vec<(u8, u32)> = (0..16).map(|_| rng.random()).collect();
        script[0] = (2, 1 << 16);
        let words: [u32; 16] = rng.random();
        drive::<f32, 1>(len, &script, &words);
        drive::<f64, 16>(len, &script, &words);
    }
}

/// A start of standard normals, but that the first three are `wider`.
fn bell<const D: usize>(wider: f32) -> (Tracker<D, 256>, impl rand_core::Rng) {
    let (mut tracker, mut rng) = (Tracker::new(), seeded());
    let sd = |axis| if axis < 3 { wider } else { 1.0 };
    tracker.start(&mut rng, |noise| std::array::from_fn(|axis| sd(axis) * noise.normal()));
    (tracker, rng)
}

/// The standard error of a deviation from 256 draws is 4.4%, and each is held to four times that.
#[track_caller]
fn assert_unread_are_kept(tracker: &Tracker<8, 256>) {
    let covariance = tracker.covariance().unwrap();
    assert!(
        (3..8).all(|axis| (covariance[axis][axis].sqrt() - 1.0).abs() < 0.18),
        "{covariance:?}"
    );
}

#[test]
fn sharp_readings_leave_the_other_coordinates_alone() {
    let sharp = |x: &[f32; 8]| x[..3].iter().map(|x| -50.0 * x * x).sum();
    let (mut tracker, mut rng) = bell(1.0);
    for _ in 0..12 {
        tracker.predict(&mut rng, |x, noise| (0..3).for_each(|i| x[i] += noise.normal())).unwrap();
        tracker.update_log_likelihood(&mut rng, sharp).unwrap();
    }
    assert_unread_are_kept(&tracker);

    // A first fix that is 10^7 times sharper than the prior, and one of all eight that is out of reach.
    let (mut tracker, mut rng) = bell(1e6);
    assert_eq!(tracker.update_log_likelihood(&mut rng, sharp).unwrap().taken, 1.0);
    assert_unread_are_kept(&tracker);
    let update = tracker.update_log_likelihood(&mut rng, |x| x.iter().map(|x| -1e20 * x * x).sum());
    assert!(update.unwrap().taken < 1.0);
}
