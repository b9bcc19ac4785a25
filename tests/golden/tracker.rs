//! Vectors for the tracker. Its closures run in the default floating-point mode, so they need no
//! `exact`. Each vector asserts that it reached the paths that it is there for.

use resir::{
    Coordinate, Error, Sensor, SliceTracker, Smoother, Tracker, TrackerIn, TrackerStorage,
    TrackerUpdate,
};

use super::{Call, LEN, Run, awkward, centred};

pub(super) const VECTORS: [(&str, Call); 11] = [
    ("robot", robot),
    ("mirror", |run| mirror::<f32, 3>(run, 0.0)),
    ("mirror-f64", |run| mirror::<f64, 2>(run, 5.4e6)),
    ("ring", ring),
    ("noise", noise),
    ("rare-draws", rare_draws),
    ("limits", limits),
    ("search", search),
    ("smoother", smoother),
    ("fifteen", fifteen),
    ("hostile", hostile),
];

impl Run {
    #[inline(never)]
    fn add_floats<F: Coordinate>(&mut self, floats: &[F]) {
        super::exact(|| self.add_all(floats.iter().map(|&float| float.into().to_bits())));
    }

    /// Returns the stages.
    fn add_update<F: Coordinate>(&mut self, update: TrackerUpdate<F>) -> u32 {
        self.add_floats(&[update.ess, update.log_evidence, update.taken]);
        self.add_all([update.stages, update.dropped]);
        update.stages
    }

    /// The particles and every estimate. Returns the number of modes.
    #[inline(never)]
    fn add_tracker<F: Coordinate, const D: usize>(
        &mut self,
        tracker: &mut TrackerIn<F, D, impl TrackerStorage<F, D>>,
    ) -> Result<usize, Error> {
        self.add_floats(tracker.states().as_flattened());
        self.add_floats(tracker.log_weights());
        self.add_all(tracker.iter().map(|(_, weight)| weight.to_bits()));
        self.add_floats(&tracker.mean()?);
        self.add_floats(tracker.covariance()?.as_flattened());
        self.add_floats(&[tracker.quantile(0, 0.025)?, tracker.quantile(D - 1, 0.5)?]);
        let modes = tracker.modes()?;
        let count = modes.len();
        for mode in modes {
            self.add(mode.weight.to_bits());
            self.add_floats(&mode.mean);
            self.add_floats(mode.covariance.as_flattened());
        }
        Ok(count)
    }
}

type Poses = Tracker<3, LEN>;

/// A heading that crosses the cut, a surprise, a cap on the stages, and fresh particles.
fn robot(run: &mut Run) -> Result<(), Error> {
    let mut tracker = Poses::new();
    tracker.set_angles([false, false, true]);
    tracker.start(&mut run.rng, |z| [z.normal(), z.normal(), 2.5 + z.uniform()]);
    for (reading, cap, fresh) in [(0.5, 32, 0), (1.0, 32, 0), (9.0, 32, 0), (-4.0, 2, 20)] {
        tracker.set_max_stages(cap);
        tracker.predict(&mut run.rng, |[x, y, heading], z| {
            *heading += 0.1 + 0.1 * z.normal();
            (*x, *y) = (*x + 0.3 * z.normal(), *y + 0.2 * *x + 0.1 * z.uniform());
        })?;
        tracker.inject(&mut run.rng, fresh, |z| [9.0 * z.normal(), 0.0, 6.0 * z.uniform()])?;
        let update = tracker
            .update_log_likelihood(&mut run.rng, |[x, ..]| -2.0 * (x - reading) * (x - reading))?;
        assert!(run.add_update(update) > 1 || reading < 2.0);
        run.add_tracker(&mut tracker)?;
    }
    Ok(())
}

/// Two modes, which renewal keeps apart. It takes its readings both ways.
fn mirror<F: Coordinate, const D: usize>(run: &mut Run, origin: f32) -> Result<(), Error> {
    let (mut states, mut words) = ([[F::from(0.0); D]; 101], [[0; 3]; 101]);
    let (mut tracker, origin) = (SliceTracker::new(&mut states, &mut words)?, F::from(origin));
    let miss = |state: &[F; D]| (state[0] - origin) * (state[0] - origin) - F::from(4.0);
    tracker.start(&mut run.rng, |z| [(); D].map(|()| origin + F::from(2.0) * z.normal()));
    for _ in 0..2 {
        let update = tracker.update_log_likelihood(&mut run.rng, |state| {
            F::from(-4.0) * miss(state) * miss(state)
        })?;
        run.add_update(update);
        tracker.predict(&mut run.rng, |state, z| state[0] += F::from(0.1) * z.normal())?;
        let update = tracker.update_log_likelihood_batch(&mut run.rng, |states, logs| {
            for (state, log) in states.iter().zip(logs) {
                *log = -(miss(state) * miss(state)).into() as f32;
            }
        })?;
        run.add_update(update);
        assert!(run.add_tracker(&mut tracker)? > 1);
    }
    Ok(())
}

/// A thin curve, which is renewed in pieces, and a coordinate that follows from the others.
fn ring(run: &mut Run) -> Result<(), Error> {
    let mut tracker = Poses::new();
    tracker.start(&mut run.rng, |z| {
        let (x, y) = (z.normal(), z.normal());
        [x, y, x + y]
    });
    for sharpness in [10.0, 30.0, 100.0] {
        let miss = |[x, y, _]: &[f32; 3]| x * x + y * y - 2.0;
        let update =
            tracker.update_log_likelihood(&mut run.rng, |p| -sharpness * miss(p) * miss(p))?;
        run.add_update(update);
        tracker.predict(&mut run.rng, |_, _| {})?;
        run.add_tracker(&mut tracker)?;
    }
    Ok(())
}

/// More dimensions than are balanced, and particles that do not draw alike.
fn noise(run: &mut Run) -> Result<(), Error> {
    let mut tracker = Poses::new();
    tracker.start(&mut run.rng, |z| [(); 3].map(|()| (0..7).map(|_| z.normal()).sum()));
    tracker.predict(&mut run.rng, |[x, y, _], z| {
        (0..x.to_bits() % 12).for_each(|_| *y += z.normal() * z.uniform());
    })?;
    run.add_tracker(&mut tracker).map(drop)
}

/// A draw that few particles take. What they get must not depend on the width of a pointer.
fn rare_draws(run: &mut Run) -> Result<(), Error> {
    let (mut tracker, mut jumps) = (Poses::new(), 0);
    tracker.start(&mut run.rng, |z| [(); 3].map(|()| z.normal()));
    for _ in 0..8 {
        tracker.predict(&mut run.rng, |[x, ..], z| {
            if z.uniform() < 0.02 {
                *x += z.normal();
                jumps += 1;
            }
        })?;
    }
    assert!(jumps > 0);
    run.add_tracker(&mut tracker).map(drop)
}

/// A rate that is never negative, a label, and a position with more digits than an `f32` has.
fn limits(run: &mut Run) -> Result<(), Error> {
    let (mut tracker, far) = (Poses::new(), f32::INFINITY);
    tracker.set_bounds([0.0, -far, -far], [far; 3])?;
    tracker.set_max_jitter([0.05, 0.0, far])?;
    tracker.start(&mut run.rng, |z| [z.uniform(), (3.0 * z.uniform()) as u8 as f32, z.normal()]);
    let update = tracker.update_log_likelihood(&mut run.rng, |[rate, ..]| -60.0 * rate)?;
    assert!(run.add_update(update) > 1);
    let update =
        tracker.update_reading(&mut run.rng, &Sensor::normal(0.005)?, |[rate, ..]| -rate)?;
    run.add_update(update);
    let is_label = |label: f32| [0f32, 1.0, 2.0].map(f32::to_bits).contains(&label.to_bits());
    assert!(tracker.states().iter().all(|&[rate, label, _]| rate >= 0.0 && is_label(label)));
    tracker.check_digits()?;
    tracker.predict(&mut run.rng, |[.., x], _| *x += 6.4e6)?;
    assert!(tracker.check_digits() == Err(Error::OutOfDigits { axis: 2 }));
    run.add_tracker(&mut tracker).map(drop)
}

/// It starts from a list, tracks with a few particles, is carried off, and searches with many.
fn search(run: &mut Run) -> Result<(), Error> {
    let (mut tracker, sensor) = (Poses::new(), Sensor::normal(0.5)?.with_outliers(0.01, 100.0)?);
    tracker.start_from(&mut run.rng, &[[0.0; 3], [9.0, 1.0, 2.0]], &[-1.0, -0.3])?;
    assert!(run.add_tracker(&mut tracker)? == 2);
    tracker.set_next_len(24)?;
    let mut alarms = 0;
    for time in 0..16 {
        tracker.predict(&mut run.rng, |state, z| *state = state.map(|x| x + 0.1 * z.normal()))?;
        if tracker.is_lost() {
            alarms |= 1u32 << time;
            tracker.set_next_len(LEN)?;
            tracker.inject(&mut run.rng, 100, |z| [40.0 * z.uniform(), z.normal(), z.normal()])?;
        }
        let reading = if time < 9 { 0.2 } else { 30.0 };
        let update = tracker.update_reading(&mut run.rng, &sensor, |[x, ..]| reading - x)?;
        run.add_update(update);
    }
    assert!(alarms != 0 && alarms.trailing_zeros() > 9 && tracker.states().len() == LEN);
    run.add(alarms);
    run.add_tracker(&mut tracker).map(drop)
}

/// A lag that is shorter than the run, a heading that crosses the cut, and a step with two modes.
fn smoother(run: &mut Run) -> Result<(), Error> {
    let (mut tracker, mut storage) = (Poses::new(), [0.0; 5 * Smoother::<3>::STEP]);
    let mut smoother = Smoother::new(&mut storage, Some(5))?;
    tracker.set_angles([false, false, true]);
    tracker.start(&mut run.rng, |z| [z.normal(), z.normal(), 2.5 + 0.1 * z.normal()]);
    for time in 0..7 {
        smoother.predict(&mut tracker, &mut run.rng, |[x, speed, heading], z| {
            *x += *speed + if time == 2 && z.uniform() < 0.5 { 50.0 } else { 0.0 };
            (*speed, *heading) = (*speed + 0.1 * z.normal(), *heading + 0.15);
        })?;
        if time != 2 {
            let sensor = &Sensor::normal(0.7)?;
            let update = tracker.update_reading(&mut run.rng, sensor, |[x, ..]| time as f32 - x)?;
            run.add_update(update);
        }
    }
    let mut bells = 0;
    for belief in smoother.smooth(&mut tracker)?.flatten() {
        run.add_floats(&belief.mean);
        run.add_floats(belief.covariance.as_flattened());
        bells += 1;
    }
    assert!(bells == 5);
    Ok(())
}

/// Fifteen coordinates and few particles: five quantities, each with its speed and acceleration.
fn fifteen(run: &mut Run) -> Result<(), Error> {
    let mut tracker = Tracker::<15, 32>::new();
    let sensor = Sensor::mixture(&[[0.9, 0.0, 0.1], [0.1, 0.5, 5.0]])?;
    tracker.start(&mut run.rng, |z| [(); 15].map(|()| z.normal()));
    let mut shifts = 0;
    for axis in [0, 1, 0, 2, 0, 1] {
        tracker.predict(&mut run.rng, |state, z| {
            (0..10).for_each(|i| state[i] += 0.1 * state[i + 5] + 0.01 * z.normal());
        })?;
        let update = tracker.update_reading(&mut run.rng, &sensor, |state| 0.3 - state[axis])?;
        shifts += u32::from(run.add_update(update) == 1 && update.ess > 31.9);
    }
    assert!(shifts > 0);
    run.add_floats(tracker.states().as_flattened());
    Ok(())
}

/// Given particles whose spread is subnormal or huge, NaNs from the model, and a lone survivor.
fn hostile(run: &mut Run) -> Result<(), Error> {
    let (mut tracker, word) = (Poses::new(), |x: f32| x.to_bits().wrapping_mul(0x9e37_79b9) >> 8);
    let states = run.draw::<_, LEN>(|word| {
        [centred(word), 1e-39 * centred(word << 8), 1e15 * centred(word << 16)]
    });
    tracker.restore(&states, &run.draw::<_, LEN>(centred))?;
    run.add_tracker(&mut tracker)?;
    tracker.predict(&mut run.rng, |[x, ..], _| *x += 0.0 * awkward(word(*x)))?;
    let update = tracker.update_log_likelihood(&mut run.rng, |p| -awkward(word(p[0])).abs())?;
    assert!(update.dropped > 0);
    run.add_update(update);
    assert!(tracker.update_log_likelihood(&mut run.rng, |_| f32::NAN).is_err());
    tracker.set_max_stages(1);
    let update = tracker.update_log_likelihood(&mut run.rng, |p| -1e9 * p[0].abs())?;
    run.add_update(update);
    tracker.predict(&mut run.rng, |_, _| {})?;
    run.add_tracker(&mut tracker).map(drop)
}
