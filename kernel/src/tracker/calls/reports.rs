//! The calls that read a tracker's belief.

use super::TrackerIn;
use crate::arch::mode::in_default_mode;
use crate::base::{Error, Surely};
use crate::tracker::cloud::Cloud;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::estimates::Belief;
use crate::tracker::modes::{Mode, modes};
use crate::tracker::storage::TrackerStorage;

/// Estimates. They take an angle the short way round from its mean, so wrapping does them no harm.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    /// A row of the words: 1 for the logs of the weights, and 2 for the weights.
    #[inline(always)]
    fn row(&self, row: usize) -> &[f32] {
        let (words, len) = (self.storage.parts().1, self.state.len as usize);
        let row = words.as_flattened().get(row * words.len()..).and_then(|row| row.get(..len));
        bytemuck::must_cast_slice(row.surely().unwrap_or_default())
    }

    #[inline(always)]
    fn belief(&self) -> Result<Belief<'_, F, D>, Error> {
        self.state.started()?;
        Ok(Belief { states: self.states(), weights: self.row(2), angles: self.state.angles })
    }

    /// The weighted mean. If the belief may have several [`modes`](Self::modes), it can lie between
    /// them, where the truth is not. That of a widely spread angle is its circular mean.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let [x] = tracker.mean()?;
    /// assert!(x.abs() < 0.05);
    /// # Ok::<(), resir::Error>(())
    /// ```
    #[inline]
    pub fn mean(&self) -> Result<[F; D], Error> {
        in_default_mode(|| Ok(self.belief()?.mean()))
    }

    /// The belief's covariance matrix.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let sd = tracker.covariance()?[0][0].sqrt();
    /// assert!((sd - 1.0).abs() < 0.05);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn covariance(&self) -> Result<[[F; D]; D], Error> {
        in_default_mode(|| Ok(self.belief()?.covariance()))
    }

    /// The least value of one coordinate that has this share of the weight at or below it: 0.025 and
    /// 0.975 give a 95% interval. An angle's is within a half turn of its mean, so it may be past ±π.
    ///
    /// It takes a pass over the particles for each bit of a coordinate.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// assert!((tracker.quantile(0, 0.975)? - 1.96).abs() < 0.1);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`BadQuantile`](Error::BadQuantile) unless `axis` is under D and `share` is from 0 to 1.
    pub fn quantile(&self, axis: usize, share: f32) -> Result<F, Error> {
        in_default_mode(|| self.belief()?.quantile(axis, share).ok_or(Error::BadQuantile))
    }

    /// The groups of particles that have a gap between them, heaviest first: from 1 to 16. It borrows
    /// the tracker's scratch, and changes nothing.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// // The distance from zero is 1, to one side or the other.
    /// tracker.update_log_likelihood(rng, |[x]| -50.0 * (x.abs() - 1.0).powi(2))?;
    /// assert_eq!(tracker.modes()?.map(|mode| mode.mean[0].round().abs()).collect::<Vec<_>>(), [1.0; 2]);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn modes(&mut self) -> Result<impl ExactSizeIterator<Item = Mode<D, F>>, Error> {
        self.state.started()?;
        Ok(modes(Cloud::new(&mut self.state, self.storage.parts_mut())))
    }

    /// Whether the last few readings have been far less likely than is usual. Then
    /// [`inject`](Self::inject), or start afresh.
    ///
    /// It learns what is usual from the evidence since the start, so it needs no threshold, but it cannot
    /// tell that a track was wrong from the first. It takes three wild readings in a row, and clears with
    /// one or two good ones. Sensors whose log-likelihoods have very different constants make it slower.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let sensor = resir::Sensor::normal(0.5)?.with_outliers(0.01, 100.0)?;
    /// for reading in [0.1, -0.2, 0.0, 0.3, -0.1, 0.2, 30.1, 29.8, 30.2, 30.0, 29.9] {
    ///     tracker.update_reading(rng, &sensor, |[x]| reading - x)?;
    /// }
    /// assert!(tracker.is_lost());
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn is_lost(&self) -> bool {
        in_default_mode(|| self.state.watch.is_lost())
    }

    /// Checks that each coordinate's spread is well above the step from one float to the next. A
    /// coordinate with no spread at all is taken for a constant.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// tracker.start(rng, |noise| [6_400_000.0 + noise.normal()]);
    /// assert_eq!(tracker.check_digits(), Err(resir::Error::OutOfDigits { axis: 0 }));
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`OutOfDigits`](Error::OutOfDigits). Rounding is then adding to the error, in silence.
    pub fn check_digits(&self) -> Result<(), Error> {
        in_default_mode(|| self.belief()?.check_digits())
    }

    /// Each particle with its weight. The weights sum to one, to an `f32`'s precision.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let chance: f32 = tracker.iter().filter(|([x], _)| *x > 1.0).map(|(_, weight)| weight).sum();
    /// assert!((chance - 0.159).abs() < 0.01);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[F; D], f32)> {
        self.states().iter().zip(self.row(2).iter().copied())
    }

    /// The particles: none until the tracker starts.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// assert_eq!(tracker.states().len(), 256);
    /// # Ok::<(), resir::Error>(())
    /// ```
    #[inline]
    pub fn states(&self) -> &[[F; D]] {
        self.storage.parts().0.get(..self.state.len as usize).surely().unwrap_or_default()
    }

    /// The logs of their weights, less the largest. A weight under e⁻³² of the largest is zero in
    /// estimates and at a renewal, but until then its log is kept, and a reading can raise it.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// assert!(tracker.log_weights().iter().all(|&log| log == 0.0));
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn log_weights(&self) -> &[f32] {
        self.row(1)
    }
}
