//! Holds the tracker to its promises, through any sequence of calls.

use std::array::from_fn;

use resir::{Coordinate, Error, Sensor, SliceTracker, Smoother, TrackerNoise};

use crate::Script;

/// A number that depends on `seed`. `style` picks its spread, its offset, and whether some are odd.
fn value<F: Coordinate>(style: u32, seed: f64) -> F {
    const ODD: [f32; 9] =
        [0.0, -0.0, 1e-42, 8e37, -8e37, f32::MIN, f32::NEG_INFINITY, f32::INFINITY, f32::NAN];
    let hash = (seed.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize;
    let [spread, offset, odds, odd] = style.to_le_bytes().map(usize::from);
    let number = if odds % 4 == 0 && hash >> 8 <= odds + 3 {
        F::from(ODD[(odd + hash % 2) % ODD.len()])
    } else {
        let spread = [1.0, 0.1, 4.0, 30.0, 1e4, 0.0, 1e-21, 1e19][spread % 8];
        let offset = [0.0, 0.0, 0.0, 0.0, 3.0, -1e3, 7e8, -1e18][offset % 8];
        F::from(seed as f32) * F::from(spread) + F::from(offset)
    };
    // Squares reach the ends of an `f64`.
    (0..odd.saturating_sub(252)).fold(number, |number, _| number * number)
}

/// A prior, or a move: one mode or several, with coordinates that may follow one another.
fn draw<F: Coordinate, const D: usize>(style: u32, noise: &mut TrackerNoise<'_, F>) -> [F; D] {
    let mut last = 0.0;
    from_fn(|axis| {
        let (normal, uniform): (f64, f64) = (noise.normal().into(), noise.uniform().into());
        assert!(normal.abs() < 6.0 && 0.0 < uniform && uniform < 1.0);
        let shapes = [normal, uniform, (4.0 * uniform).floor() + 0.01 * normal, last];
        last = shapes[(style as usize >> 3 >> (axis % 4)) % 4];
        value(style, last)
    })
}

/// A reading of one coordinate, of its square, or of nothing but its bits.
fn log_likelihood<F: Coordinate, const D: usize>(style: u32, state: &[F; D]) -> F {
    let x: f64 = state[(style as usize >> 11) % D].into();
    let shapes = [-x * x, -(x * x - 1.0).powi(2), x.abs().ln().min(0.0), (x.to_bits() % 97) as f64];
    value(style, shapes[(style as usize >> 3) % 4])
}

/// The bits of the states, the logs and the weights.
fn snapshot<F: Coordinate, const D: usize>(tracker: &SliceTracker<'_, D, F>) -> Vec<u64> {
    let states = tracker.states().as_flattened().iter().map(|&x| x.into());
    let weights = tracker.log_weights().iter().copied().chain(tracker.iter().map(|pair| pair.1));
    states.chain(weights.map(f64::from)).map(f64::to_bits).collect()
}

/// What the script has set.
#[derive(Clone, Copy)]
struct Settings<F, const D: usize> {
    angles: [bool; D],
    cap: u32,
    next_len: usize,
    max_jitter: [F; D],
    bounds: [[F; D]; 2],
}

impl<F: Coordinate, const D: usize> Settings<F, D> {
    fn new(next_len: usize) -> Self {
        let [low, high] = [f32::NEG_INFINITY, f32::INFINITY].map(|far| [F::from(far); D]);
        Self { angles: [false; D], cap: 32, next_len, max_jitter: high, bounds: [low, high] }
    }

    fn changed(mut self, which: u8, style: u32) -> Self {
        let number = |axis: usize, seed: f64| value(style.rotate_left(axis as u32), seed);
        match which {
            0 => self.cap = style % 40,
            1 => self.next_len = style as usize % (2 * self.next_len + 2),
            2 => {
                let caps = |axis| [number(axis, 0.5), F::from(0.0), F::from(f32::INFINITY)];
                self.max_jitter = from_fn(|axis| caps(axis)[(style as usize >> axis) % 3]);
            }
            _ => self.bounds = [-2.0, 3.0].map(|end| from_fn(|axis| number(axis, end))),
        }
        self
    }

    fn apply(&self, tracker: &mut SliceTracker<'_, D, F>) -> Result<(), Error> {
        tracker.set_angles(self.angles);
        tracker.set_max_stages(self.cap);
        tracker.set_next_len(self.next_len)?;
        tracker.set_max_jitter(self.max_jitter)?;
        tracker.set_bounds(self.bounds[0], self.bounds[1])
    }

    /// After a call in which only the tracker has moved particles.
    fn check(&self, old: &[[F; D]], new: &[[F; D]]) {
        for axis in 0..D {
            let bits = |state: &[F; D]| state[axis].into().to_bits();
            let is_copy = |state: &[F; D]| old.iter().any(|old| bits(old) == bits(state));
            let bounds = self.bounds[0][axis]..=self.bounds[1][axis];
            let may_move = self.max_jitter[axis] != F::from(0.0);
            assert!(
                new.iter().all(|state| may_move && bounds.contains(&state[axis]) || is_copy(state))
            );
        }
    }
}

/// Makes the calls that `script` spells out, with `words` as the generator. Each is also made on a
/// twin that has just been restored from the tracker, and must leave it with the same bits.
pub fn drive<F: Coordinate, const D: usize>(len: usize, script: &[(u8, u32)], words: &[u32]) {
    let rubbish = || (vec![[F::from(f32::NAN); D]; len], vec![[!0; 3]; len]);
    let (mut own, mut other) = (rubbish(), rubbish());
    let mut tracker = SliceTracker::new(&mut own.0, &mut own.1).unwrap();
    let mut twin = SliceTracker::new(&mut other.0, &mut other.1).unwrap();
    let mut records = [(); 2].map(|()| vec![F::from(f32::NAN); 3 * Smoother::<D, F>::STEP]);
    let [mut smoother, mut twin_smoother] =
        records.each_mut().map(|records| Smoother::new(records, Some(3)).unwrap());
    let (mut rng, mut settings) = (Script::new(words), Settings::new(len));
    for &(kind, style) in script {
        let wanted = match kind % 16 {
            0 => Settings { angles: from_fn(|axis| style >> axis & 1 == 1), ..settings },
            1 => settings.changed(kind >> 6, style),
            _ => settings,
        };
        if wanted.apply(&mut tracker).is_ok() {
            settings = wanted;
        }
        let (before, old, mut twin_rng) =
            (snapshot(&tracker), tracker.states().to_vec(), rng.clone());
        let is_restored = twin.set_next_len(old.len()).is_ok();
        assert_eq!(twin.restore(&old, tracker.log_weights()).is_ok(), is_restored);
        settings.apply(&mut tracker).and(settings.apply(&mut twin)).unwrap();

        let (result, words) = call(&mut tracker, &mut smoother, &mut rng, (kind, style), &settings);
        assert_eq!(rng.taken - twin_rng.taken, words, "{result:?}");
        if result.is_err() && words == 0 {
            assert!(snapshot(&tracker) == before, "{result:?} changed the tracker");
        } else if is_restored {
            let twins =
                call(&mut twin, &mut twin_smoother, &mut twin_rng, (kind, style), &settings);
            assert_eq!(twins.0, result);
            assert!(snapshot(&twin) == snapshot(&tracker), "a restored tracker went another way");
        }
        if kind % 16 >= 10 {
            settings.check(&old, tracker.states());
        }
        if tracker.states().is_empty() {
            assert!(before.is_empty() || kind % 16 == 2, "the track was lost");
            assert_eq!(tracker.mean().err(), Some(Error::NotStarted));
        } else {
            assert!([old.len(), settings.next_len].contains(&tracker.states().len()));
            check_weights(&tracker, tracker.states().len());
            check_estimates(&mut tracker, settings.angles, style);
        }
    }
    for belief in smoother.smooth(&mut tracker).into_iter().flatten().flatten() {
        let variance = |axis: usize| belief.covariance[axis][axis].into();
        assert!((0..D).all(|axis| belief.mean[axis].into().is_finite() && variance(axis) >= 0.0));
    }
}

/// Returns what the call did, and how many words that should have taken.
fn call<F: Coordinate, const D: usize>(
    tracker: &mut SliceTracker<'_, D, F>,
    smoother: &mut Smoother<'_, D, F>,
    rng: &mut Script<'_>,
    (kind, style): (u8, u32),
    settings: &Settings<F, D>,
) -> (Result<(), Error>, usize) {
    let (has_started, cap) = (!tracker.states().is_empty(), settings.cap.clamp(1, 32));
    let advance: &dyn Fn(&mut [F; D], &mut TrackerNoise<'_, F>) = &|state, noise| {
        state.iter_mut().zip(draw::<F, D>(style, noise)).for_each(|(x, step)| *x += step);
    };
    let result = match kind % 16 {
        0 | 1 => return (Ok(()), 0),
        2 => {
            tracker.start(rng, |noise| draw(style, noise));
            Ok(())
        }
        3 => {
            let changed = |state: &[F; D]| state.map(|x| value(style, x.into()));
            let states: Vec<_> = tracker.states().iter().map(changed).collect();
            let log = |state: &[F; D]| log_likelihood(style.swap_bytes(), state).into() as f32;
            let logs: Vec<f32> = tracker.states().iter().map(log).collect();
            if kind < 128 {
                return (tracker.restore(&states, &logs), 0);
            }
            let len = style as usize % (states.len() + 1);
            let result = tracker.start_from(rng, &states[..len], &logs[..len]);
            return (result, usize::from(result.is_ok()));
        }
        4 => {
            let len = settings.next_len;
            let count = [style as usize % (len + 2), len, len - 1, 1][usize::from(kind >> 6)];
            let before = snapshot(tracker);
            let result = tracker.inject(rng, count, |noise| draw(style, noise));
            assert!(result.is_ok() || snapshot(tracker) == before);
            return (result, usize::from(has_started && count <= len));
        }
        5..=7 => return (tracker.predict(rng, advance), has_started.into()),
        8 | 9 => return (smoother.predict(tracker, rng, advance), has_started.into()),
        10 | 11 => read(tracker, rng, style, cap),
        batch => update(tracker, rng, style, cap, batch == 15),
    };
    (result, usize::from(result.is_ok()))
}

/// A miss that is linear, or any other, from a sensor that may have outliers.
fn read<F: Coordinate, const D: usize>(
    tracker: &mut SliceTracker<'_, D, F>,
    rng: &mut Script<'_>,
    style: u32,
    cap: u32,
) -> Result<(), Error> {
    let sensor = Sensor::normal(value(style >> 5, 0.7))?;
    let sensor = sensor.with_outliers(F::from(0.1), value(style >> 9, 9.0)).unwrap_or(sensor);
    let mut calls = 0;
    let update = tracker.update_reading(rng, &sensor, |state| {
        calls += 1;
        if style.is_multiple_of(3) {
            log_likelihood(style, state)
        } else {
            F::from(0.5) - state[style as usize % D]
        }
    })?;
    assert!(
        (1..=cap).contains(&update.stages)
            && calls == update.stages as usize * tracker.states().len()
    );
    assert!(!update.log_evidence.into().is_nan() && (0.0..=1.0).contains(&update.taken.into()));
    Ok(())
}

fn update<F: Coordinate, const D: usize>(
    tracker: &mut SliceTracker<'_, D, F>,
    rng: &mut Script<'_>,
    style: u32,
    cap: u32,
    in_batch: bool,
) -> Result<(), Error> {
    let (len, mut calls) = (tracker.states().len(), 0);
    let read = |state: &[F; D]| match log_likelihood(style, state) {
        log if in_batch => F::from(log.into() as f32),
        log => log,
    };
    let old = tracker.states().iter().zip(tracker.log_weights());
    let pairs: Vec<[f64; 2]> = old.map(|(state, &log)| [log.into(), read(state).into()]).collect();
    let update = if in_batch {
        tracker.update_log_likelihood_batch(rng, |states, logs| {
            calls += states.len();
            logs.iter_mut().zip(states).for_each(|(log, state)| *log = read(state).into() as f32);
        })
    } else {
        tracker.update_log_likelihood(rng, |state| {
            calls += 1;
            read(state)
        })
    }?;
    assert!((1..=cap).contains(&update.stages) && calls == update.stages as usize * len);
    let (ess, log_evidence): (f64, f64) = (update.ess.into(), update.log_evidence.into());
    let squares: f64 = tracker.iter().map(|(_, weight)| f64::from(weight).powi(2)).sum();
    assert!((1.0..=len as f64).contains(&ess) && (ess * squares - 1.0).abs() < 1e-4);
    let taken: f64 = update.taken.into();
    assert!(!log_evidence.is_nan() && (0.0..=1.0).contains(&taken));

    // One stage is Bayes's rule for the share that is taken, to the rounding of the logs.
    let size = pairs.as_flattened().iter().filter(|log| log.is_finite()).map(|log| log.abs());
    let slack = 1e-4 + 2e-6 * size.fold(0.0, f64::max);
    if update.stages == 1 && slack < 1.0 {
        let new = pairs.iter().map(|[log, new]| (log + taken * new).max(f64::NEG_INFINITY));
        let peak = new.clone().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = new.clone().map(|log| (log - peak).exp()).sum();
        for (exact, &log) in new.map(|log| log - peak).zip(tracker.log_weights()) {
            assert!(
                exact == log.into() || (exact - f64::from(log)).abs() < slack,
                "{log}: {exact}"
            );
        }
        let before: f64 = pairs.iter().map(|[log, _]| log.exp()).sum();
        assert!(taken < 1.0 || (log_evidence - peak - (total / before).ln()).abs() < slack);
    }
    Ok(())
}

fn check_weights<F: Coordinate, const D: usize>(tracker: &SliceTracker<'_, D, F>, len: usize) {
    let logs = tracker.log_weights();
    assert_eq!([tracker.states().len(), tracker.iter().len(), logs.len()], [len; 3]);
    assert!(tracker.states().as_flattened().iter().all(|&x| x.into().is_finite()));
    assert!(logs.iter().all(|&log| log <= 0.0) && logs.contains(&0.0));
    let total: f64 = logs.iter().map(|&log| f64::from(log).exp()).sum();
    for ((_, weight), &log) in tracker.iter().zip(logs) {
        let exact = f64::from(log).exp() / total;
        assert!(weight.is_sign_positive());
        assert!((f64::from(weight) - exact).abs() < 1e-5 * exact + 2e-14, "{weight}: {exact}");
    }
}

fn check_estimates<F: Coordinate, const D: usize>(
    tracker: &mut SliceTracker<'_, D, F>,
    angles: [bool; D],
    style: u32,
) {
    let (axis, share) = (style as usize % D, (style >> 8) as u8 as f32 / 255.0);
    let live = tracker.iter().filter(|pair| pair.1 > 0.0);
    let values: Vec<(f64, f64)> = live.map(|(x, weight)| (x[axis].into(), weight.into())).collect();
    let size = values.iter().map(|pair| pair.0.abs()).fold(0.0, f64::max);
    let mean: f64 = tracker.mean().unwrap()[axis].into();
    let variance: f64 = tracker.covariance().unwrap()[axis][axis].into();
    let quantile: f64 = tracker.quantile(axis, share).unwrap().into();
    assert!(mean.is_finite() && variance >= 0.0 && quantile.is_finite());
    if angles[axis] {
        assert!(size > 1e4 || mean.abs() < 3.15 && (quantile - mean).abs() < 3.15);
    } else {
        let exact: f64 = values.iter().map(|(x, weight)| x * weight).sum();
        assert!((mean - exact).abs() <= 2e-5 * size + 1e-42, "{mean}: {exact}");
        let weight_of = |is_in: fn(&f64, &f64) -> bool| -> f64 {
            values.iter().filter(|pair| is_in(&pair.0, &quantile)).map(|pair| pair.1).sum()
        };
        let around = weight_of(f64::lt) - 1e-5..weight_of(f64::le) + 1e-5;
        assert!(around.contains(&share.into()) && weight_of(f64::eq) > 0.0);
    }

    let before = snapshot(tracker);
    let modes: Vec<_> = tracker.modes().unwrap().collect();
    assert!(snapshot(tracker) == before, "`modes` changed the tracker");
    assert!(modes.len() <= 16 && modes.is_sorted_by(|a, b| a.weight >= b.weight));
    assert!((modes.iter().map(|mode| mode.weight).sum::<f32>() - 1.0).abs() < 1e-4);
    assert!(modes.iter().all(|mode| mode.weight > 0.0 && mode.mean[axis].into().is_finite()));
}
