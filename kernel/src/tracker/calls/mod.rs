//! The tracker that users see. Its calls are in three files: `settings`, `steps` and `reports`.

mod reports;
mod settings;
mod steps;

use core::marker::PhantomData;

use super::cloud::{Cloud, State};
use super::coordinate::Coordinate;
use super::storage::{Arrays, Slices, Store, TrackerStorage};
use crate::arch::mode::in_default_mode;
use crate::base::{Error, MAX_WEIGHTS, check_length, check_size, summary};

/// A particle filter for a state of `D` real numbers, up to 24, with `N` particles and nothing to
/// tune. Its methods are on [`TrackerIn`].
///
/// **Its output for a given seed may change between releases**, so that the method can go on
/// improving. Within a release it has the same bits on every chip, and its API is kept for good.
///
/// While the belief is one bell, it shifts or redraws its particles, and a few dozen will do. On any
/// other belief it smooths only as far as the particles show to be safe, so its error falls to zero as
/// N grows. For an unbiased likelihood, or a particle that is not a few numbers, take a
/// [`Filter`](crate::Filter).
///
/// ```
/// use std::f32::consts::TAU;
/// use resir::{Sensor, Tracker, rand_core::SeedableRng};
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
///     let gps = Sensor::normal(0.2)?;
///     tracker.update_reading(rng, &gps, |[x, _, _]| east - x)?;
///     tracker.update_reading(rng, &gps, |[_, y, _]| north - y)?;
/// }
/// let [_, _, heading] = tracker.mean()?;
/// assert!((heading - TAU / 4.0).abs() < 0.1);
/// # Ok::<(), resir::Error>(())
/// ```
///
/// It takes 12 bytes a particle beside the states. `Tracker<D, N, f64>` is for map and satellite
/// coordinates. With `f32` it links no `f64` routine, but has only seven digits: subtract an origin
/// from coordinates that are over about 10,000 times their uncertainty. Take `f64` if an
/// uncertainty is outside 10⁻¹⁵ to 10¹⁵. [`check_digits`](TrackerIn::check_digits) tells when they run out.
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
/// [update](Self::update_reading) for each reading. Until it has started, every call that
/// needs particles returns [`NotStarted`](Error::NotStarted).
///
/// A call that takes a generator takes one word from it, or none if it is refused. Closures run in
/// the default floating-point mode.
#[derive(Clone)]
pub struct TrackerIn<F, const D: usize, S> {
    storage: S,
    state: State,
    coordinate: PhantomData<F>,
}

impl<F: Coordinate, const D: usize, const N: usize> Tracker<D, N, F> {
    /// A tracker that has not started. As a `static` it takes no flash.
    ///
    /// A state of over 24 numbers does not compile, nor do more particles than
    /// [`MAX_WEIGHTS`](crate::MAX_WEIGHTS):
    ///
    /// ```compile_fail,E0080
    /// resir::Tracker::<25, 256>::new();
    /// ```
    pub const fn new() -> Self {
        const { assert!(0 < N && N <= MAX_WEIGHTS, "a tracker holds from 1 to 2^26 particles") };
        Self::in_storage(Store { states: [[F::NOUGHT; D]; N], words: [[0; 3]; N], limits: None })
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
        Ok(Self::in_storage(Store { states, words, limits: None }))
    }
}

impl<F: Coordinate, const D: usize, S: TrackerStorage<F, D>> TrackerIn<F, D, S> {
    pub(crate) const fn in_storage(storage: S) -> Self {
        const { assert!(0 < D && D <= 24, "a tracker's state has from 1 to 24 coordinates") };
        Self { storage, state: State::NEW, coordinate: PhantomData }
    }

    #[inline(always)]
    pub(super) fn started(&self) -> Result<(), Error> {
        self.state.started()
    }

    /// Runs `work` in the default floating-point mode.
    #[inline(always)]
    pub(super) fn open<T>(&mut self, work: impl FnOnce(&mut Cloud<'_, F, D>) -> T) -> T {
        let cloud = &mut Cloud::new(&mut self.state, self.storage.parts_mut());
        in_default_mode(|| work(cloud))
    }
}

summary!([F: Coordinate, const D: usize, S: TrackerStorage<F, D>] TrackerIn<F, D, S>,
    |it| "Tracker {{ coordinates: {}, len: {} }}", D, it.states().len());
