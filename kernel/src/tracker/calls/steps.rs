//! The calls that change a tracker's belief.

use super::TrackerIn;
use crate::base::{Error, Generator, check_capacity, check_length};
use crate::tracker::coordinate::Coordinate;
use crate::tracker::noise::{Keys, TrackerNoise};
use crate::tracker::storage::TrackerStorage;
use crate::tracker::update::{
    Evaluate, Sensor, TrackerUpdate, evaluate_each, update, update_reading,
};
use crate::tracker::{predict, start};

/// Tracking.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    /// Draws every particle from the prior. Call it again to start afresh.
    ///
    /// A draw that is not finite gets no weight, and the next update counts it as
    /// [`dropped`](TrackerUpdate::dropped). If none is finite, the tracker has not started.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// // Anywhere from 0 to 5.
    /// tracker.start(rng, |noise| [5.0 * noise.uniform()]);
    /// assert!((tracker.mean()?[0] - 2.5).abs() < 0.02);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn start(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut prior: impl FnMut(&mut TrackerNoise<'_, F>) -> [F; D],
    ) {
        let keys = Keys(rng.next_u32());
        self.open(|cloud| start::start(cloud, keys, &mut prior));
    }

    /// Starts from a list of any length, with the logs of its weights, of any scale. The list is
    /// resampled to N particles, so it takes the noise of a prediction to tell the copies apart.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// // It is at one of two docks, and more likely the first.
    /// tracker.start_from(rng, &[[0.0], [40.0]], &[0.75f32.ln(), 0.25f32.ln()])?;
    /// assert_eq!(tracker.modes()?.len(), 2);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty), and those of [`restore`](Self::restore).
    pub fn start_from(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        states: &[[F; D]],
        log_weights: &[f32],
    ) -> Result<(), Error> {
        self.open(|cloud| start::start_from(cloud, states, log_weights, &mut || rng.next_u32()))
    }

    /// Moves each particle with its own noise. If the weights have grown uneven, it first renews the
    /// cloud.
    ///
    /// A particle whose move is not finite stays where it was and loses its weight, and the next
    /// update counts it as [`dropped`](TrackerUpdate::dropped).
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// tracker.predict(rng, |[x], noise| *x += 2.0 + 0.1 * noise.normal())?;
    /// assert!((tracker.mean()?[0] - 2.0).abs() < 0.02);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`NotFinite`](Error::NotFinite) if that would leave no particle, as when the odometry is NaN.
    /// No particle with weight has moved, so carry on. But the word has been taken, and any renewal
    /// made.
    #[inline]
    pub fn predict(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut advance: impl FnMut(&mut [F; D], &mut TrackerNoise<'_, F>),
    ) -> Result<(), Error> {
        self.state.started()?;
        let keys = &mut Keys(rng.next_u32());
        self.open(|cloud| {
            predict::prepare(cloud, keys);
            predict::advance(
                cloud,
                keys,
                #[inline(always)]
                |state, _, noise| advance(state, noise),
            )
        })
    }

    /// Takes one number from a [`Sensor`]. The closure returns the *miss*: the reading, less what this
    /// state would read. For an angle, wrap it. Call it once for each number, or not at all.
    ///
    /// If the belief is a bell, the miss is nearly linear across it and the result is still a bell, then
    /// the particles are shifted as by Kalman's filter, and the closure is called once for each. 4 D
    /// particles are enough for that. Otherwise, or if a shift would break a
    /// [bound](Self::set_bounds) or a [cap](Self::set_max_jitter), they are weighed as by
    /// [`update_log_likelihood`](Self::update_log_likelihood). The evidence is a proper density.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let (sensor, reading) = (resir::Sensor::normal(1.0)?, 2.0);
    /// tracker.update_reading(rng, &sensor, |[x]| reading - x)?;
    /// assert!((tracker.mean()?[0] - 1.0).abs() < 0.02);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`NotANumber`](Error::NotANumber), with the particle's index, or [`NoMass`](Error::NoMass) if
    /// every miss is infinite. The tracker and the generator are as they were, so drop the reading and
    /// carry on.
    #[inline]
    pub fn update_reading(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        sensor: &Sensor<F>,
        miss: impl FnMut(&[F; D]) -> F,
    ) -> Result<TrackerUpdate<F>, Error> {
        self.state.started()?;
        self.open(|cloud| update_reading(cloud, &mut || rng.next_u32(), sensor, miss))
    }

    /// Weighs the particles by a reading. The closure returns the **natural log** of its likelihood:
    /// −∞ if it is impossible. Call it once for each reading, or not at all.
    ///
    /// The closure is called once for each particle and [stage](Self::set_max_stages), so at most
    /// 32 N times, and must depend on the state alone. Between stages the particles change.
    ///
    /// Renewal can put a particle outside the region that your model allows, such as at a rate
    /// below zero: return −∞ there. Once the cloud has been renewed, a NaN counts as that, and is
    /// reported as [`dropped`](TrackerUpdate::dropped), unless over half of the weight has one.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// // A switch says that x is positive.
    /// tracker.update_log_likelihood(rng, |&[x]| if x > 0.0 { 0.0 } else { f32::NEG_INFINITY })?;
    /// assert!((tracker.mean()?[0] - 0.8).abs() < 0.02);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`NotANumber`](Error::NotANumber) or [`Infinite`](Error::Infinite), with the particle's
    /// index; [`NoMass`](Error::NoMass) if no particle can explain the reading. The tracker and the
    /// generator are as they were, so drop the reading and carry on.
    #[inline]
    pub fn update_log_likelihood(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut log_likelihood: impl FnMut(&[F; D]) -> F,
    ) -> Result<TrackerUpdate<F>, Error> {
        self.update(rng, &mut |states, logs, out| {
            evaluate_each(&mut log_likelihood, states, logs, out)
        })
    }

    /// [`update_log_likelihood`](Self::update_log_likelihood) for all the particles at once, such as
    /// on your own threads. At each stage the closure gets every state, and writes a log for each.
    ///
    /// ```
    /// # let rng = &mut resir::FnRng(|| 7);
    /// # let mut tracker = resir::Tracker::<1, 256>::new();
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// tracker.update_log_likelihood_batch(rng, |states, logs| {
    ///     std::thread::scope(|scope| {
    ///         for (states, logs) in states.chunks(128).zip(logs.chunks_mut(128)) {
    ///             scope.spawn(|| logs.iter_mut().zip(states.iter()).for_each(|(log, [x])| *log = -0.5 * (x - 1.0).powi(2)));
    ///         }
    ///     })
    /// })?;
    /// assert!((tracker.mean()?[0] - 0.5).abs() < 0.01);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The same. A log that is left unwritten is NaN.
    #[inline]
    pub fn update_log_likelihood_batch(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut log_likelihoods: impl FnMut(&[[F; D]], &mut [f32]),
    ) -> Result<TrackerUpdate<F>, Error> {
        self.update(rng, &mut |states, _, out| {
            out.fill(f32::NAN);
            log_likelihoods(states, out);
            F::NOUGHT
        })
    }

    #[inline(always)]
    fn update(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        evaluate: Evaluate<'_, F, D>,
    ) -> Result<TrackerUpdate<F>, Error> {
        self.state.started()?;
        self.open(|cloud| update(cloud, &mut || rng.next_u32(), evaluate))
    }

    /// Replaces `count` particles by `fresh` ones, to recover a lost track. Call it between a
    /// prediction and its update.
    ///
    /// The others are renewed from the whole, and the fresh ones have `count` / N of the weight.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// if tracker.is_lost() {
    ///     tracker.inject(rng, 128, |noise| [100.0 * noise.uniform() - 50.0])?;
    /// }
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`OverCapacity`](Error::OverCapacity) if there are fewer than `count` particles;
    /// [`NotFinite`](Error::NotFinite) if no fresh one is finite, which takes the word but leaves the belief as it was.
    pub fn inject(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        count: usize,
        mut fresh: impl FnMut(&mut TrackerNoise<'_, F>) -> [F; D],
    ) -> Result<(), Error> {
        self.state.started()?;
        self.open(|cloud| {
            check_capacity(count, cloud.next_len())?;
            let keys = Keys(rng.next_u32());
            if count == 0 { Ok(()) } else { start::inject(cloud, count, keys, &mut fresh) }
        })
    }

    /// Starts from N given particles and the logs of their weights, of any scale.
    ///
    /// Given another tracker's [`states`](Self::states) and [`log_weights`](Self::log_weights), and
    /// its settings and its generator, this one goes on with the same bits. Only
    /// [`is_lost`](Self::is_lost) starts afresh.
    ///
    /// ```
    /// # let (mut tracker, rng) = (resir::Tracker::<1, 256>::new(), &mut resir::FnRng(|| 7));
    /// # tracker.start(rng, |noise| [noise.normal()]);
    /// let mut twin = resir::Tracker::<1, 256>::new();
    /// twin.restore(tracker.states(), tracker.log_weights())?;
    /// assert_eq!(twin.mean()?, tracker.mean()?);
    /// # Ok::<(), resir::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch) unless there are N of each;
    /// [`NotFinite`](Error::NotFinite) for a state; [`NotANumber`](Error::NotANumber),
    /// [`Infinite`](Error::Infinite) or [`NoMass`](Error::NoMass) for the logs.
    pub fn restore(&mut self, states: &[[F; D]], log_weights: &[f32]) -> Result<(), Error> {
        self.open(|cloud| {
            check_length(cloud.next_len(), states.len())?;
            start::check(states, log_weights)?;
            start::restore(cloud, states, log_weights);
            Ok(())
        })
    }
}
