//! The tracker that users see.

use core::marker::PhantomData;

use super::cloud::{Cloud, State, is_alive};
use super::coordinate::{Angles, Coordinate, is_finite};
use super::estimates::Mode;
use super::fit::Belief;
use super::noise::{Keys, TrackerNoise};
use super::storage::{Arrays, Both, Slices, TrackerStorage};
use super::update::{Evaluate, MAX_STAGES, TrackerUpdate, evaluate_each};
use crate::arch::mode::in_default_mode;
use crate::base::{
    Error, Generator, MAX_WEIGHTS, Surely, check_capacity, check_length, check_size, summary,
};
use crate::math::float::Float;

/// A particle filter for a state of `D` real numbers, up to 16, with `N` particles and nothing to
/// tune. Its methods are on [`TrackerIn`].
///
/// **Its output for a given seed may change between releases**, so that the method can go on
/// improving. Within a release it has the same bits on every chip, and its API is kept for good.
///
/// It balances its noise, keeps separate modes apart, spreads copies out again, and takes a
/// surprising reading in stages. That costs a small bias: for an unbiased likelihood, or a particle
/// that is not a few numbers, take a [`Filter`](crate::Filter).
///
/// ```
/// use std::f32::consts::TAU;
/// use resir::{Tracker, rand_core::SeedableRng};
///
/// let rng = &mut rand_xorshift::XorShiftRng::seed_from_u64(1);
/// // A robot's x, y and heading. It starts near the origin, facing any way.
/// let mut tracker = Tracker::<3, 256>::new();
/// tracker.set_angles([false, false, true]);
/// tracker.start(rng, |noise| [0.1 * noise.normal(), 0.1 * noise.normal(), TAU * noise.uniform()]);
/// for [east, north] in [[0.1, 1.0], [-0.1, 2.1], [0.0, 2.9]] {
///     tracker.predict(rng, |[x, y, heading], noise| {
///         *heading += 0.02 * noise.normal();
///         (*x, *y) = (*x + heading.cos(), *y + heading.sin());
///     })?;
///     // A position fix, with a standard deviation of 0.2.
///     tracker.update_log_likelihood(rng, |[x, y, _]| -12.5 * ((x - east).powi(2) + (y - north).powi(2)))?;
/// }
/// let [_, _, heading] = tracker.mean()?;
/// assert!((heading - TAU / 4.0).abs() < 0.1);
/// # Ok::<(), resir::Error>(())
/// ```
///
/// It takes 12 bytes a particle beside the states. `Tracker<D, N, f64>` is for map and satellite
/// coordinates. With `f32` it links no `f64` routine, but has only seven digits: subtract an origin
/// from coordinates that are over about 10,000 times their uncertainty. Take `f64` if an
/// uncertainty is outside 10⁻¹⁵ to 10¹⁵, or a sum of coordinates is known 300 times better than they are.
pub type Tracker<const D: usize, const N: usize, F = f32> = TrackerIn<F, D, Arrays<F, D, N>>;

/// A [`Tracker`] in the caller's slices: for sizes that are known only at run time, or too large for
/// a stack. Its methods are on [`TrackerIn`].
///
/// ```
/// let (mut states, mut words) = (vec![[0.0f64; 6]; 100_000], vec![[0; 3]; 100_000]);
/// let tracker = resir::SliceTracker::new(&mut states, &mut words)?;
/// assert_eq!(tracker.mean(), Err(resir::Error::NotStarted));
/// # Ok::<(), resir::Error>(())
/// ```
pub type SliceTracker<'a, const D: usize, F = f32> = TrackerIn<F, D, Slices<'a, F, D>>;

/// The methods that [`Tracker`] and [`SliceTracker`] share.
///
/// [`start`](Self::start) it, then [`predict`](Self::predict) at each step, and
/// [update](Self::update_log_likelihood) for each reading. Until it has started, every call that
/// needs particles returns [`NotStarted`](Error::NotStarted).
///
/// A call that takes a generator takes one word from it, or none if it is refused. Closures run in
/// the default floating-point mode.
#[derive(Clone)]
pub struct TrackerIn<F, const D: usize, S> {
    storage: S,
    state: State<D>,
    coordinate: PhantomData<F>,
}

impl<F: Coordinate, const D: usize, const N: usize> Tracker<D, N, F> {
    /// A tracker that has not started. As a `static` it takes no flash.
    ///
    /// A state of over 16 numbers does not compile, nor do more particles than
    /// [`MAX_WEIGHTS`](crate::MAX_WEIGHTS):
    ///
    /// ```compile_fail,E0080
    /// resir::Tracker::<17, 256>::new();
    /// ```
    pub const fn new() -> Self {
        const { assert!(0 < N && N <= MAX_WEIGHTS, "a tracker holds from 1 to 2^26 particles") };
        Self::in_storage(Both { states: [[F::NOUGHT; D]; N], words: [[0; 3]; N] })
    }
}

impl<F: Coordinate, const D: usize, const N: usize> Default for Tracker<D, N, F> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, F: Coordinate, const D: usize> SliceTracker<'a, D, F> {
    /// A tracker that has not started, with a particle for each item of both slices. What they hold
    /// does not matter.
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch), [`Empty`](Error::Empty), or
    /// [`OverCapacity`](Error::OverCapacity) past [`MAX_WEIGHTS`](crate::MAX_WEIGHTS).
    pub fn new(states: &'a mut [[F; D]], words: &'a mut [[u32; 3]]) -> Result<Self, Error> {
        check_length(states.len(), words.len())?;
        check_size(words.len(), MAX_WEIGHTS)?;
        Ok(Self::in_storage(Both { states, words }))
    }
}

/// Setting up.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    const fn in_storage(storage: S) -> Self {
        const { assert!(0 < D && D <= 16, "a tracker's state has from 1 to 16 coordinates") };
        Self { storage, state: State::NEW, coordinate: PhantomData }
    }

    /// Says which coordinates are angles, in radians. At first none is.
    ///
    /// Your closures may wrap an angle or let it grow. The tracker may add or subtract whole turns
    /// at any time, and gives its mean from −π to π.
    pub const fn set_angles(&mut self, angles: [bool; D]) {
        self.state.angles = Angles::new(angles);
    }

    /// Caps the stages of an update, to bound a real-time loop's worst step. The cap is at first 32,
    /// and is kept from 1 to that. Under a lower cap, the last stage takes all that is left of the
    /// reading.
    pub const fn set_max_stages(&mut self, stages: u32) {
        self.state.stages_spared = match stages {
            0 => MAX_STAGES - 1,
            1..32 => MAX_STAGES - stages as u8,
            _ => 0,
        };
    }

    /// Runs `work` in the default floating-point mode.
    #[inline(always)]
    fn open<T>(&mut self, work: impl FnOnce(&mut Cloud<'_, F, D>) -> T) -> T {
        let (states, words) = self.storage.parts_mut();
        let (len, words) = (words.len(), words.as_flattened_mut());
        let (spare, rest) = words.split_at_mut_checked(len).surely().unwrap_or_default();
        let rest = bytemuck::must_cast_slice_mut(rest);
        let (logs, weights) = rest.split_at_mut_checked(len).surely().unwrap_or_default();
        in_default_mode(|| {
            work(&mut Cloud { state: &mut self.state, states, logs, weights, spare })
        })
    }

    /// The logs of the weights, or the weights. It is empty until the tracker starts.
    #[inline(always)]
    fn row(&self, row: usize) -> &[f32] {
        let (words, len) = (self.storage.parts().1, self.states().len());
        let row = words.as_flattened().get(row * words.len()..).and_then(|row| row.get(..len));
        bytemuck::must_cast_slice(row.surely().unwrap_or_default())
    }

    #[inline(always)]
    fn belief(&self) -> Result<Belief<'_, F, D>, Error> {
        self.state.started()?;
        Ok(Belief::new(self.states(), self.row(2), self.state.angles))
    }
}

/// Tracking.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    /// Draws every particle from the prior. Call it again to start afresh.
    ///
    /// A draw that is not finite gets no weight, and the next update counts it as
    /// [`dropped`](TrackerUpdate::dropped). If none is finite, the tracker has not started.
    pub fn start(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut prior: impl FnMut(&mut TrackerNoise<'_, F>) -> [F; D],
    ) {
        let keys = Keys(rng.next_u32());
        (self.state.renewed, self.state.dropped) = (false, 0);
        self.open(|cloud| {
            // A caller's slice may hold anything.
            cloud.logs.fill(0.0);
            if cloud.replace(cloud.states.len(), keys, &mut prior).is_err() {
                cloud.state.ess = 0.0;
            }
        });
    }

    /// Moves each particle with its own noise. If the weights have grown uneven, it first renews the
    /// cloud.
    ///
    /// A particle whose move is not finite stays where it was and loses its weight, and the next
    /// update counts it as [`dropped`](TrackerUpdate::dropped).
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
        advance: impl FnMut(&mut [F; D], &mut TrackerNoise<'_, F>),
    ) -> Result<(), Error> {
        self.state.started()?;
        let keys = Keys(rng.next_u32());
        self.open(|cloud| cloud.predict(keys, advance))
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
        self.open(|cloud| cloud.update(&mut || rng.next_u32(), evaluate))
    }

    /// Replaces `count` particles by `fresh` ones, to recover a lost track. Call it between a
    /// prediction and its update.
    ///
    /// The others are renewed from the whole, and the fresh ones have `count` / N of the weight.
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
        check_capacity(count, self.states().len())?;
        let keys = Keys(rng.next_u32());
        if count == 0 { Ok(()) } else { self.open(|cloud| cloud.replace(count, keys, &mut fresh)) }
    }

    /// Starts from N given particles and the logs of their weights, of any scale.
    ///
    /// Given another tracker's [`states`](Self::states) and [`log_weights`](Self::log_weights), and
    /// its angles, its cap and its generator, this one goes on with the same bits.
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch) unless there are N of each;
    /// [`NotFinite`](Error::NotFinite) for a state; [`NotANumber`](Error::NotANumber),
    /// [`Infinite`](Error::Infinite) or [`NoMass`](Error::NoMass) for the logs.
    pub fn restore(&mut self, states: &[[F; D]], log_weights: &[f32]) -> Result<(), Error> {
        check_length(self.storage.parts().0.len(), states.len())?;
        check_length(states.len(), log_weights.len())?;
        for (index, (state, log)) in states.iter().zip(log_weights).enumerate() {
            if !is_finite(state) {
                return Err(Error::NotFinite { index });
            } else if log.rank() >= f32::INFINITE_RANK {
                return Err(log.error(index));
            }
        }
        if !log_weights.iter().any(|&log| is_alive(log)) {
            return Err(Error::NoMass);
        }
        self.open(|cloud| {
            cloud.states.iter_mut().zip(states).for_each(|(own, state)| *own = *state);
            cloud.logs.iter_mut().zip(log_weights).for_each(|(own, log)| *own = *log);
            (cloud.state.renewed, cloud.state.dropped) = (true, 0);
            cloud.normalise();
        });
        Ok(())
    }
}

/// Estimates. They take an angle the short way round from its mean, so wrapping does them no harm.
impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    /// The weighted mean. If the belief may have several [`modes`](Self::modes), it can lie between
    /// them, where the truth is not.
    #[inline]
    pub fn mean(&self) -> Result<[F; D], Error> {
        in_default_mode(|| Ok(self.belief()?.mean()))
    }

    /// The belief's covariance matrix.
    pub fn covariance(&self) -> Result<[[F; D]; D], Error> {
        in_default_mode(|| Ok(self.belief()?.moments(None, 0.0).covariance))
    }

    /// The least value of one coordinate that has this share of the weight at or below it: 0.025 and
    /// 0.975 give a 95% interval. An angle's is within a half turn of its mean, so it may be past ±π.
    ///
    /// It takes a pass over the particles for each bit of a coordinate.
    ///
    /// # Errors
    ///
    /// [`BadQuantile`](Error::BadQuantile) unless `axis` is under D and `share` is from 0 to 1.
    pub fn quantile(&self, axis: usize, share: f32) -> Result<F, Error> {
        in_default_mode(|| self.belief()?.quantile(axis, share).ok_or(Error::BadQuantile))
    }

    /// The groups of particles that have a gap between them, heaviest first: from 1 to 16. It borrows
    /// the tracker's scratch, and changes nothing.
    pub fn modes(&mut self) -> Result<impl ExactSizeIterator<Item = Mode<D, F>>, Error> {
        self.state.started()?;
        let (states, words) = self.storage.parts_mut();
        let (len, words) = (words.len(), words.as_flattened_mut());
        let (slots, rest) = words.split_at_mut_checked(len).surely().unwrap_or_default();
        let weights = bytemuck::must_cast_slice(rest.get(len..).surely().unwrap_or_default());
        Ok(in_default_mode(|| Belief::new(&*states, weights, self.state.angles)).modes(slots))
    }

    /// Each particle with its weight. The weights sum to one, to an `f32`'s precision.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[F; D], f32)> {
        self.states().iter().zip(self.row(2).iter().copied())
    }

    /// The particles: none until the tracker starts.
    #[inline]
    pub fn states(&self) -> &[[F; D]] {
        if self.state.started().is_ok() { self.storage.parts().0 } else { &[] }
    }

    /// The logs of their weights, less the largest. A weight under e⁻³² of the largest is zero in
    /// estimates and at a renewal, but until then its log is kept, and a reading can raise it.
    pub fn log_weights(&self) -> &[f32] {
        self.row(1)
    }
}

summary!([F: Coordinate, const D: usize, S: TrackerStorage<F, D>] TrackerIn<F, D, S>,
    |it| "Tracker {{ coordinates: {}, len: {} }}", D, it.states().len());
