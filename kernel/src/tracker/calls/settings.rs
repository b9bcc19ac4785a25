//! What a user can tell a tracker. Each may be changed between any two calls.

use super::TrackerIn;
use crate::arch::mode::in_default_mode;
use crate::base::{Error, check_size};
use crate::tracker::angles::Angles;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::limits::Limits;
use crate::tracker::storage::TrackerStorage;
use crate::tracker::tuning::MAX_STAGES;

/// Settings.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    /// Says which coordinates are angles, in radians. At first none is.
    ///
    /// Your closures may wrap an angle or let it grow. The tracker may add or subtract whole turns
    /// at any time, and gives its mean from −π to π.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<3, 32>::new(), &mut resir::FnRng(|| 7));
    /// // East, north and heading.
    /// tracker.set_angles([false, false, true]);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub const fn set_angles(&mut self, angles: [bool; D]) {
        self.state.angles = Angles::new(angles);
    }

    /// Caps the stages of an update, to bound a real-time loop's worst step. The cap is at first 32,
    /// and is kept from 1 to that.
    ///
    /// The last stage leaves out as much of the reading as would collapse the cloud. The belief is then
    /// too wide, and [`taken`](crate::TrackerUpdate::taken) is under 1.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// tracker.set_max_stages(2);
    /// let update = tracker.update_log_likelihood(rng, |[x]| -1e6 * x * x)?;
    /// assert!(update.stages == 2 && update.taken < 1.0 && update.ess > 50.0);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub const fn set_max_stages(&mut self, stages: u32) {
        self.state.stages_spared =
            MAX_STAGES.saturating_sub(if stages == 0 { 1 } else { stages }) as u8;
    }

    /// Caps how far the tracker may itself move each coordinate, as a standard deviation: at a renewal,
    /// or in a [shift](Self::update_reading). Each cap is at first infinite.
    ///
    /// A coordinate whose cap is zero is only ever copied, bit for bit. That serves labels, counts and
    /// thin walls.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<2, 256>::new(), &mut resir::FnRng(|| 7));
    /// // A position, and which of three lanes it is in.
    /// tracker.set_max_jitter([f32::INFINITY, 0.0])?;
    /// tracker.start(rng, |noise| [noise.normal(), (3.0 * noise.uniform()).floor()]);
    /// tracker.update_log_likelihood(rng, |[x, _]| -1e4 * x * x)?;
    /// assert!(tracker.states().iter().all(|[_, lane]| lane.fract() == 0.0));
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`BadLimit`](Error::BadLimit) for a cap that is NaN or negative.
    pub fn set_max_jitter(&mut self, most: [F; D]) -> Result<(), Error> {
        self.change_limits(|limits| limits.with_max_jitter(most))
    }

    /// Says where the tracker may put a particle. Each bound is at first infinite.
    ///
    /// Your own prior and moves are not checked, so keep them within the bounds, or have the likelihood
    /// rule out what is beyond. An angle that has a bound is never given whole turns.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// // A rate is never negative.
    /// tracker.set_bounds([0.0], [f32::INFINITY])?;
    /// tracker.start(rng, |noise| [-noise.uniform().ln()]);
    /// tracker.update_log_likelihood(rng, |[rate]| -30.0 * rate)?;
    /// assert!(tracker.states().iter().all(|&[rate]| rate >= 0.0));
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`BadLimit`](Error::BadLimit) for a NaN, or a pair that has no finite number between them.
    pub fn set_bounds(&mut self, lower: [F; D], upper: [F; D]) -> Result<(), Error> {
        self.change_limits(|limits| limits.with_bounds(lower, upper))
    }

    fn change_limits(
        &mut self,
        change: impl FnOnce(Limits<F, D>) -> Result<Limits<F, D>, Error>,
    ) -> Result<(), Error> {
        let old = self.storage.parts_mut().2.copied().unwrap_or_else(Limits::none);
        self.storage.set_limits(in_default_mode(|| change(old))?);
        Ok(())
    }

    /// Sets N, the number of particles, from the next start, prediction, injection or
    /// [`restore`](Self::restore) on. At first it is the capacity.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// // The search is over, and a few will do.
    /// tracker.set_next_len(32)?;
    /// tracker.predict(rng, |[x], noise| *x += 0.1 * noise.normal())?;
    /// assert_eq!(tracker.states().len(), 32);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty) for zero, or [`OverCapacity`](Error::OverCapacity).
    pub fn set_next_len(&mut self, len: usize) -> Result<(), Error> {
        let capacity = self.storage.parts().0.len();
        check_size(len, capacity)?;
        self.state.slots_spared = (capacity - len) as u32;
        Ok(())
    }
}
