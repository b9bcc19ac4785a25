//! Rauch, Tung and Striebel's smoother, with the particles' own moments in place of Jacobians.

use super::angles::Angles;
use super::calls::TrackerIn;
use super::cloud::{Clock, Cloud};
use super::coordinate::{Coordinate, is_finite};
use super::modes::{Mode, gap};
use super::noise::{Keys, TrackerNoise};
use super::normal::{Fit, Moments, Shape};
use super::predict::{advance, prepare};
use super::storage::TrackerStorage;
use super::sums::add_times;
use super::tuning::JUMP_SDS;
use crate::arch::mode::in_default_mode;
use crate::base::{Error, Generator, Surely, check_capacity, summary};

/// Records a [`Tracker`](crate::Tracker)'s predictions in your storage, and then gives the belief at each
/// earlier step in the light of the later readings.
///
/// It assumes one bell, and says where the belief had several modes. A tracker that is not recorded pays
/// nothing for it.
///
/// ```
/// use resir::{Sensor, Smoother, Tracker};
///
/// # let rng = &mut resir::FnRng(|| 7);
/// let mut tracker = Tracker::<1, 32>::new();
/// let mut storage = [0.0; 3 * Smoother::<1>::STEP];
/// let mut smoother = Smoother::new(&mut storage, None)?;
/// tracker.start(rng, |noise| [10.0 * noise.normal()]);
/// for reading in [5.2, 4.9, 5.0] {
///     smoother.predict(&mut tracker, rng, |[x], noise| *x += 0.1 * noise.normal())?;
///     tracker.update_reading(rng, &Sensor::normal(0.5)?, |[x]| reading - x)?;
/// }
/// // The newest comes first, so the last is where it started.
/// let start = smoother.smooth(&mut tracker)?.last().unwrap()?;
/// assert!((start.mean[0] - 5.0).abs() < 0.1);
/// # Ok::<(), resir::Error>(())
/// ```
pub struct Smoother<'a, const D: usize, F = f32> {
    /// A ring of records.
    rows: &'a mut [[F; D]],
    oldest: usize,
    len: usize,
    forgets: bool,
    /// The tracker's, after the newest record.
    clock: Clock,
}

/// One prediction.
struct Record<'a, F, const D: usize> {
    /// Of the belief before it.
    mean: &'a mut [F; D],
    covariance: &'a mut [[F; D]; D],
    predicted_mean: &'a mut [F; D],
    predicted_covariance: &'a mut [[F; D]; D],
    /// The slopes of each coordinate before it on those after it. They are zero if the next belief did
    /// not come from this one.
    gain: &'a mut [[F; D]; D],
    /// Its first number is one if the belief before it had several modes.
    flags: &'a mut [F; D],
}

impl<'a, F, const D: usize> Record<'a, F, D> {
    const ROWS: usize = 3 * D + 3;

    fn new(rows: &'a mut [[F; D]]) -> Option<Self> {
        let ([mean, predicted_mean, flags], rows) = rows.split_first_chunk_mut()?;
        let (covariance, rows) = rows.split_first_chunk_mut()?;
        let (predicted_covariance, rows) = rows.split_first_chunk_mut()?;
        let gain = rows.first_chunk_mut()?;
        Some(Self { mean, covariance, predicted_mean, predicted_covariance, gain, flags })
    }
}

impl<'a, F: Coordinate, const D: usize> Smoother<'a, D, F> {
    /// The numbers of storage that each step takes: 3 D (D + 1).
    pub const STEP: usize = D * Record::<F, D>::ROWS;

    /// With no `lag` it records a whole run, until the storage is full. With one, it keeps that many of
    /// the latest steps.
    ///
    /// ```
    /// # use resir::Smoother;
    /// let mut storage = [0.0; 10 * Smoother::<3>::STEP];
    /// assert!(Smoother::<3>::new(&mut storage, Some(10)).is_ok());
    /// assert!(Smoother::<3>::new(&mut storage, Some(11)).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`OverCapacity`](Error::OverCapacity), in steps, if the storage is too short for the lag or for
    /// one step; [`Empty`](Error::Empty) for a lag of zero.
    pub fn new(storage: &'a mut [F], lag: Option<usize>) -> Result<Self, Error> {
        let capacity = storage.len() / Self::STEP;
        crate::base::check_size(lag.unwrap_or(1), capacity)?;
        let rows = storage.as_chunks_mut().0;
        let rows = rows.get_mut(..lag.unwrap_or(capacity) * Record::<F, D>::ROWS);
        let (rows, clock) = (rows.surely().unwrap_or_default(), Clock { moves: 0, injections: 0 });
        Ok(Self { rows, oldest: 0, len: 0, forgets: lag.is_some(), clock })
    }

    fn capacity(&self) -> usize {
        self.rows.len() / Record::<F, D>::ROWS
    }

    /// Counted from the oldest.
    fn record(&mut self, number: usize) -> Option<Record<'_, F, D>> {
        let place = (self.oldest + number).checked_rem(self.capacity())?;
        Record::new(self.rows.get_mut(place * Record::<F, D>::ROWS..)?).surely()
    }

    /// The tracker's [`predict`](TrackerIn::predict), recorded. Update the tracker as usual.
    ///
    /// Later readings tell nothing of the steps before a new start, a prediction that was not recorded,
    /// or an injection that moved the track. Those steps are smoothed by their own readings.
    ///
    /// # Errors
    ///
    /// Those of `predict`, which record nothing. [`OverCapacity`](Error::OverCapacity), in steps, if the
    /// storage is full: nothing has changed, so smooth what there is.
    pub fn predict<S: TrackerStorage<F, D>>(
        &mut self,
        tracker: &mut TrackerIn<F, D, S>,
        rng: &mut (impl Generator + ?Sized),
        mut step: impl FnMut(&mut [F; D], &mut TrackerNoise<'_, F>),
    ) -> Result<(), Error> {
        tracker.started()?;
        check_capacity(self.len + usize::from(!self.forgets), self.capacity())?;
        let keys = &mut Keys(rng.next_u32());
        tracker.open(|cloud| {
            let before = Snapshot::at(cloud);
            self.check_link(cloud, &before.moments);
            prepare(cloud, keys);
            cloud.unroll();
            let mut links = Links::new(cloud);
            let dropped = cloud.state.dropped;
            let moved = advance(cloud, keys, |state, weight, noise| {
                let old = *state;
                step(state, noise);
                links.add(&old, state, weight);
            });
            if moved.is_ok() {
                self.push(cloud, &before, (cloud.state.dropped == dropped).then_some(&links));
            }
            self.clock = cloud.state.clock;
            moved
        })
    }

    /// Cuts the newest record off from the belief `now`, unless readings alone led from one to the other.
    fn check_link(&mut self, cloud: &Cloud<'_, F, D>, now: &Moments<F, D>) {
        let (clock, then) = (cloud.state.clock, self.clock);
        let Some(last) = self.len.checked_sub(1).and_then(|last| self.record(last)) else { return };
        let step = cloud.state.angles.offset(&now.mean, last.predicted_mean);
        let has_jumped = |axis: usize| {
            let reach = F::from(JUMP_SDS * JUMP_SDS) * last.predicted_covariance[axis][axis];
            step[axis] * step[axis] + now.covariance[axis][axis] > reach
        };
        if clock.moves != then.moves
            || clock.injections != then.injections && (0..D).any(has_jumped)
        {
            *last.gain = [[F::NOUGHT; D]; D];
        }
    }

    #[inline(never)]
    fn push(
        &mut self,
        cloud: &mut Cloud<'_, F, D>,
        before: &Snapshot<F, D>,
        links: Option<&Links<F, D>>,
    ) {
        if self.len == self.capacity() {
            (self.oldest, self.len) =
                (if self.oldest + 1 == self.len { 0 } else { self.oldest + 1 }, self.len - 1);
        }
        self.len += 1;
        let Some(record) = self.record(self.len - 1) else { return };
        (*record.mean, *record.covariance) = (before.moments.mean, before.moments.covariance);
        *record.flags = [F::from(f32::from(before.has_modes)); D];

        cloud.unroll();
        let after = cloud.particles().sample().moments();
        (*record.predicted_mean, *record.predicted_covariance) = (after.mean, after.covariance);
        // The links have only a covariance's digits, so a finer fit would find slopes in their rounding.
        let mut fit = Fit::EMPTY;
        fit.set_moments(&after, cloud.len());
        for axis in 0..D {
            let slopes = links.map(|links| fit.slopes(&links.covariances[axis]));
            record.gain[axis] = slopes.filter(is_finite).unwrap_or([F::NOUGHT; D]);
        }
    }

    /// The smoothed beliefs, newest first: the tracker's own, and then that before each recorded
    /// prediction. Each has a weight of one. Recording can go on afterwards.
    ///
    /// # Errors
    ///
    /// [`NotStarted`](Error::NotStarted). An item is [`SeveralModes`](Error::SeveralModes) if the belief
    /// had several at that step, and the steps before it are then smoothed without those after it.
    pub fn smooth<S: TrackerStorage<F, D>>(
        &mut self,
        tracker: &mut TrackerIn<F, D, S>,
    ) -> Result<
        impl ExactSizeIterator<Item = Result<Mode<D, F>, Error>> + use<'_, 'a, D, F, S>,
        Error,
    > {
        tracker.started()?;
        let (now, angles) = tracker.open(|cloud| {
            let now = Snapshot::at(cloud);
            self.check_link(cloud, &now.moments);
            (now, cloud.state.angles)
        });
        let Moments { mean, covariance, .. } = now.moments;
        let (mut belief, mut has_modes) = (Mode { weight: 1.0, mean, covariance }, now.has_modes);
        Ok((0..self.len + 1).rev().map(move |number| {
            in_default_mode(|| {
                if let Some(record) = self.record_before(number) {
                    belief = record.smoothed((!has_modes).then_some(&belief), angles);
                    has_modes = record.flags[0] != F::NOUGHT;
                }
                let belief = Mode { mean: angles.wrap(belief.mean), ..belief };
                if has_modes { Err(Error::SeveralModes) } else { Ok(belief) }
            })
        }))
    }

    fn record_before(&mut self, number: usize) -> Option<Record<'_, F, D>> {
        if number < self.len { self.record(number) } else { None }
    }
}

impl<F: Coordinate, const D: usize> Record<'_, F, D> {
    /// The belief before this prediction, given the smoothed one after it.
    #[inline(never)]
    fn smoothed(&self, later: Option<&Mode<D, F>>, angles: Angles) -> Mode<D, F> {
        let own = Mode { weight: 1.0, mean: *self.mean, covariance: *self.covariance };
        let Some(later) = later else { return own };
        let dot = |a: &[F; D], b: &[F; D]| (0..D).fold(F::NOUGHT, |sum, k| sum + a[k] * b[k]);
        let step = angles.offset(&later.mean, self.predicted_mean);
        let mut belief = own;
        for i in 0..D {
            belief.mean[i] += dot(&self.gain[i], &step);
            let mut change = [F::NOUGHT; D];
            for k in 0..D {
                let row = each!(|j| later.covariance[k][j] - self.predicted_covariance[k][j]);
                add_times(&mut change, self.gain[i][k], &row);
            }
            for j in 0..i + 1 {
                let entry = own.covariance[i][j] + dot(&change, &self.gain[j]);
                let entry = if i == j && entry < F::NOUGHT { F::NOUGHT } else { entry };
                (belief.covariance[i][j], belief.covariance[j][i]) = (entry, entry);
            }
        }
        if is_finite(&belief.mean) && belief.covariance.iter().all(is_finite) {
            belief
        } else {
            own
        }
    }
}

/// What is recorded of a belief.
struct Snapshot<F, const D: usize> {
    moments: Moments<F, D>,
    has_modes: bool,
}

impl<F: Coordinate, const D: usize> Snapshot<F, D> {
    #[inline(never)]
    fn at(cloud: &mut Cloud<'_, F, D>) -> Self {
        cloud.unroll();
        let (angles, particles) = (cloud.state.angles, cloud.particles());
        let (sample, fit) = (particles.sample(), Fit::new(particles.sample()));
        let has_modes =
            Shape::new(sample, &fit, angles).is_clearly_odd(&fit) && gap(sample, &fit).is_some();
        Self { moments: sample.moments(), has_modes }
    }
}

/// Sums the covariances of each coordinate before a move with each after it.
struct Links<F, const D: usize> {
    angles: Angles,
    mean: [F; D],
    /// Any state after the move will do, since the offsets before it sum to zero.
    origin: Option<[F; D]>,
    covariances: [[F; D]; D],
}

impl<F: Coordinate, const D: usize> Links<F, D> {
    #[inline(never)]
    fn new(cloud: &mut Cloud<'_, F, D>) -> Self {
        let (angles, mean) = (cloud.state.angles, cloud.particles().sample().moments().mean);
        Self { angles, mean, origin: None, covariances: [[F::NOUGHT; D]; D] }
    }

    #[inline(never)]
    fn add(&mut self, old: &[F; D], new: &[F; D], weight: f32) {
        if weight > 0.0 {
            let new = self.angles.offset(new, self.origin.get_or_insert(*new));
            for i in 0..D {
                add_times(&mut self.covariances[i], (old[i] - self.mean[i]) * weight.into(), &new);
            }
        }
    }
}

summary!([F: Coordinate, const D: usize] Smoother<'_, D, F>,
    |it| "Smoother {{ coordinates: {}, steps: {} }}", D, it.len);
