//! The filter that users see: the user's particles and closures around a [`Cloud`].

use core::marker::PhantomData;

use super::cloud::{Cloud, Origin, Update};
use super::likelihood::Likelihood;
use super::noise::Noise;
use super::state::{NO_PARENT, State};
use super::storage::{Arrays, FilterStorage, Particles, Slices};
use crate::arch::mode::in_default_mode;
use crate::base::{
    Error, Generator, MAX_AXES, MAX_WEIGHTS, Surely, check_length, check_size, summary,
};
use crate::grid::Weight;
use crate::in_place::moves::copy;
use crate::math::point::{Point, Scalar};
use crate::weights::estimates;

/// A particle filter for up to `N` particles of your type `P`, at 12 more bytes each. Its methods
/// are on [`FilterIn`].
///
/// It orders the particles by your key, resamples along that order, and gives neighbours evenly
/// spread noise. Where the noise is large and every step has a reading, that leaves several times
/// less variance than independent noise would. With precise odometry and weak readings it does not:
/// take a [`Tracker`](crate::Tracker), or [`predict_adaptive`](FilterIn::predict_adaptive).
///
/// ```
/// use rand_core::SeedableRng;
/// use resir::Filter;
///
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let mut filter = Filter::<f32, 256>::new();
/// filter.start(&mut rng, |noise| 10.0 * noise.uniform());
/// for reading in [3.1, 3.9, 5.2, 6.0] {
///     filter.predict(&mut rng, |x| *x, |x, noise| *x += 1.0 + 0.1 * noise.normal())?;
///     filter.update_log_likelihood(|x| -2.0 * (reading - x) * (reading - x))?;
/// }
/// assert!((filter.mean(|x| *x)? - 6.05).abs() < 0.05);
/// # Ok::<(), resir::Error>(())
/// ```
pub type Filter<P, const N: usize> = FilterIn<P, Arrays<P, N>>;

/// A [`Filter`] in the caller's slices: for sizes that are known only at run time, or too large
/// for a stack. Its methods are on [`FilterIn`].
///
/// ```
/// let (mut particles, mut words) = (vec![0.0f64; 100_000], vec![[0; 3]; 100_000]);
/// let filter = resir::SliceFilter::new(&mut particles, &mut words)?;
/// assert_eq!(filter.capacity(), 100_000);
/// # Ok::<(), resir::Error>(())
/// ```
pub type SliceFilter<'a, P> = FilterIn<P, Slices<'a, P>>;

/// The methods that [`Filter`] and [`SliceFilter`] share.
///
/// [`start`](Self::start) it, then [`predict`](Self::predict) at each step, and update for each
/// reading. Until it has started, every call that needs particles returns
/// [`NotStarted`](Error::NotStarted). A call that returns an error has changed nothing.
///
/// The particles always have weights, so take estimates from [`mean`](Self::mean) and its like,
/// or from [`iter`](Self::iter). The closures of estimates run in the default floating-point mode.
#[derive(Clone)]
pub struct FilterIn<P, S> {
    storage: S,
    state: State,
    particle: PhantomData<P>,
}

impl<P, const N: usize> Filter<P, N> {
    /// A filter that has not started. As a `static` it takes no flash.
    ///
    /// A capacity of zero, or over [`MAX_WEIGHTS`], does not compile:
    ///
    /// ```compile_fail,E0080
    /// resir::Filter::<f32, 0>::new();
    /// ```
    pub const fn new() -> Self {
        const { assert!(0 < N && N <= MAX_WEIGHTS, "a filter holds from 1 to 2^26 particles") };
        let storage = Arrays { particles: heapless::Vec::new(), words: [[0; 3]; N] };
        Self { storage, state: State::NEW, particle: PhantomData }
    }
}

impl<P, const N: usize> Default for Filter<P, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a, P> SliceFilter<'a, P> {
    /// A filter that has not started, whose capacity is the length of both slices. What they hold
    /// does not matter.
    ///
    /// # Errors
    ///
    /// [`LengthMismatch`](Error::LengthMismatch), [`Empty`](Error::Empty), or
    /// [`OverCapacity`](Error::OverCapacity) past [`MAX_WEIGHTS`].
    pub fn new(particles: &'a mut [P], words: &'a mut [[u32; 3]]) -> Result<Self, Error> {
        check_length(particles.len(), words.len())?;
        check_size(words.len(), MAX_WEIGHTS)?;
        Ok(Self { storage: Slices { particles, words }, state: State::NEW, particle: PhantomData })
    }
}

/// Running the filter.
impl<P: Clone, S: FilterStorage<P>> FilterIn<P, S> {
    #[inline(always)]
    fn open(&mut self) -> (Cloud<'_>, &mut (impl Particles<P> + ?Sized)) {
        let (particles, words) = self.storage.parts_mut();
        (Cloud::new(&mut self.state, words), particles)
    }

    /// Draws every particle from the prior, with equal weights. Call it again to start afresh;
    /// the number of particles stays as [set](Self::set_next_len).
    ///
    /// It takes 16 generator words.
    pub fn start(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        mut prior: impl FnMut(&mut Noise<'_>) -> P,
    ) {
        let (mut cloud, particles) = self.open();
        cloud.start(rng, |slot, noise| particles.put(slot, prior(noise)));
    }

    /// Starts from copies of these particles, with plain weights of any scale, such as those of
    /// [`iter`](Self::iter). The next prediction goes back to the [set](Self::set_next_len) number.
    ///
    /// # Errors
    ///
    /// Those of [`Weights::new`](crate::Weights::new); [`LengthMismatch`](Error::LengthMismatch);
    /// [`OverCapacity`](Error::OverCapacity).
    pub fn start_from<F: Likelihood + Weight>(
        &mut self,
        particles: &[P],
        weights: &[F],
    ) -> Result<(), Error> {
        check_length(particles.len(), weights.len())?;
        let (mut cloud, slots) = self.open();
        cloud.start_from(weights)?;
        particles.iter().enumerate().for_each(|(slot, particle)| slots.put(slot, particle.clone()));
        Ok(())
    }

    /// Orders the particles by `key`, resamples them, and moves each with its own [`Noise`].
    ///
    /// The key is a float or an array of up to 16: the few coordinates that most decide a
    /// particle's future. Their units do not matter. It is called once for each coordinate, or up to
    /// three times for an `f64`. A poor key adds no bias, but under one that stands still the error can
    /// stop falling with N. Take [`Unordered`](crate::Unordered) then: a bootstrap filter whose noise
    /// is stratified.
    ///
    /// It always resamples, but with a key it leaves light particles' offspring lighter, so
    /// the weights are not equal afterwards. It takes 17 generator words and O(N) time.
    #[inline]
    pub fn predict<K: Point>(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        key: impl Fn(&P) -> K,
        advance: impl FnMut(&mut P, &mut Noise<'_>),
    ) -> Result<(), Error> {
        self.step(true, rng, key, advance)
    }

    /// [`predict`](Self::predict) if the effective sample size is under `threshold` × N, or N is to
    /// change. Otherwise every particle moves and keeps its weight. Returns whether it resampled.
    ///
    /// Take this, with a threshold of 0.5, if readings are weak or rare and the noise is small. The
    /// evidence stays unbiased. It takes 17 generator words either way.
    ///
    /// # Errors
    ///
    /// [`BadThreshold`](Error::BadThreshold) unless the threshold is from 0 to 1.
    #[inline]
    pub fn predict_adaptive<K: Point>(
        &mut self,
        threshold: f32,
        rng: &mut (impl Generator + ?Sized),
        key: impl Fn(&P) -> K,
        advance: impl FnMut(&mut P, &mut Noise<'_>),
    ) -> Result<bool, Error> {
        let resample = self.open().0.needs_resampling(threshold)?;
        self.step(resample, rng, key, advance).map(|()| resample)
    }

    #[inline(always)]
    fn step<K: Point>(
        &mut self,
        resample: bool,
        rng: &mut (impl Generator + ?Sized),
        key: impl Fn(&P) -> K,
        mut advance: impl FnMut(&mut P, &mut Noise<'_>),
    ) -> Result<(), Error> {
        const { assert!(K::LEN <= MAX_AXES, "a key has at most 16 coordinates") };
        let (next, key) = (self.state.next_count(self.capacity()), &key);
        let (mut cloud, particles) = self.open();
        let along = |axis| particles.as_ref().iter().map(move |p| key(p).number(axis));
        let mut offspring = cloud.predict(resample, rng, K::LEN, along)?;
        // A new slot must hold some particle before it can be copied to.
        for slot in particles.as_mut().len()..next {
            if let Some(any) = particles.as_mut().first().cloned().surely() {
                particles.put(slot, any);
            }
        }
        let slots = particles.as_mut();
        offspring.copy(move |parent, slot| copy(slots, parent, slot));
        let particles = particles.as_mut();
        offspring.advance(rng, move |slot, noise| {
            if let Some(particle) = particles.get_mut(slot).surely() {
                advance(particle, noise);
            }
        });
        Ok(())
    }

    /// Weighs the particles by a reading. The closure returns the **natural log** of its
    /// likelihood: −∞ if it is impossible. Call it once for each reading, or not at all.
    ///
    /// A weight that falls under e⁻²⁵⁰ of the largest is **gone for good**. So weigh the beams of a
    /// scan in one update, by the sum of their logs: one beam may rule out what the rest would favour.
    ///
    /// # Errors
    ///
    /// [`NotANumber`](Error::NotANumber) or [`Infinite`](Error::Infinite), with the particle's
    /// index; [`NoMass`](Error::NoMass) if no particle can explain the reading. The filter is as it
    /// was, so drop the reading and carry on. If it is a particle that is NaN, and not the reading,
    /// every update will fail: return −∞ for such a particle.
    #[inline]
    pub fn update_log_likelihood<F: Likelihood>(
        &mut self,
        log_likelihood: impl FnMut(&P) -> F,
    ) -> Result<Update<F>, Error> {
        let (mut cloud, particles) = self.open();
        cloud.update::<true, F>(particles.as_mut().iter().map(log_likelihood))
    }

    /// [`update_log_likelihood`](Self::update_log_likelihood) for a closure that returns the
    /// likelihood **itself**, such as a probability from a table. Logs are quicker, and cannot
    /// underflow as a product of many beams does. Here too a weight under e⁻²⁵⁰ is gone for good.
    ///
    /// # Errors
    ///
    /// The same, and [`Negative`](Error::Negative), which usually means that it was given logs.
    #[inline]
    pub fn update_likelihood<F: Likelihood>(
        &mut self,
        likelihood: impl FnMut(&P) -> F,
    ) -> Result<Update<F>, Error> {
        let (mut cloud, particles) = self.open();
        cloud.update::<false, F>(particles.as_mut().iter().map(likelihood))
    }

    /// Replaces `count` particles by `fresh` ones, to recover a lost track. Call it between a
    /// prediction and its update.
    ///
    /// The others are resampled from the whole, so the belief becomes an unbiased mixture in which
    /// the fresh particles have `count` / N of the weight. It takes 17 generator words.
    ///
    /// # Errors
    ///
    /// [`OverCapacity`](Error::OverCapacity) if there are fewer than `count` particles.
    pub fn inject(
        &mut self,
        rng: &mut (impl Generator + ?Sized),
        count: usize,
        mut fresh: impl FnMut(&mut Noise<'_>) -> P,
    ) -> Result<(), Error> {
        let (mut cloud, particles) = self.open();
        cloud.inject(rng, count, |slot, origin| match origin {
            Origin::Parent(parent) => copy(particles.as_mut(), parent, slot),
            Origin::Fresh(noise) => particles.put(slot, fresh(noise)),
        })
    }

    /// How many bins of a grid hold a particle with weight, for [`kld_bound`](crate::kld_bound).
    /// `bin` gives a particle's bin on each axis. Call it after a prediction.
    ///
    /// Bins are hashed, so the count is short by up to 1.6% on average.
    pub fn occupied_bins<const D: usize>(
        &mut self,
        bin: impl FnMut(&P) -> [i32; D],
    ) -> Result<usize, Error> {
        let (mut cloud, particles) = self.open();
        cloud.occupied_bins(particles.as_mut().iter().map(bin))
    }

    /// The particles, to change without moving them: to shift their frame, say, or to refine the
    /// map that each carries after an update.
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut P> {
        let len = self.len();
        self.open().1.as_mut().iter_mut().take(len)
    }
}

/// The number of particles.
impl<P, S: FilterStorage<P>> FilterIn<P, S> {
    /// The number of particles: zero until the filter starts.
    pub fn len(&self) -> usize {
        self.state.count()
    }

    /// Whether the filter has yet to start.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The most particles that it can hold, and the number that it uses unless told otherwise.
    pub fn capacity(&self) -> usize {
        self.storage.parts().1.len()
    }

    /// Sets the number of particles from the next [`start`](Self::start) or
    /// [`predict`](Self::predict) on, whose resampling makes the change with no bias.
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty) for zero, or [`OverCapacity`](Error::OverCapacity).
    pub fn set_next_len(&mut self, len: usize) -> Result<(), Error> {
        self.state.set_next_count(len, self.capacity())
    }
}

/// Estimates. A particle of weight zero is ignored, even if its coordinates are NaN.
impl<P, S: FilterStorage<P>> FilterIn<P, S> {
    #[inline(always)]
    fn points<'a, K>(&'a self, of: impl Fn(&'a P) -> K) -> impl ExactSizeIterator<Item = (f32, K)>
    where
        P: 'a,
    {
        let (particles, words) = self.storage.parts();
        let pairs = self.state.weights(words).iter().zip(particles);
        pairs.map(move |(&weight, particle)| (weight, of(particle)))
    }

    /// The weighted mean of a float, or of an array of them.
    #[inline]
    pub fn mean<K: Point>(&self, of: impl Fn(&P) -> K) -> Result<K, Error> {
        self.state.started()?;
        Ok(estimates::mean(|| self.points(&of)))
    }

    /// The belief's variance of a float, or its covariance matrix of an array.
    pub fn covariance<K: Point>(&self, of: impl Fn(&P) -> K) -> Result<K::Covariance, Error> {
        self.state.started()?;
        Ok(estimates::covariance(|| self.points(&of)))
    }

    /// The weighted mean direction of an angle in radians, from −π to π. The plain mean of 3.1
    /// and −3.1 would point the opposite way.
    pub fn circular_mean<F: Point + Scalar>(&self, angle: impl Fn(&P) -> F) -> Result<F, Error> {
        self.state.started()?;
        Ok(estimates::circular_mean(self.points(angle)))
    }

    /// The first of the heaviest particles. Ask after an update: a prediction evens the weights out.
    pub fn best(&self) -> Result<&P, Error> {
        self.state.started()?;
        let (particles, words) = self.storage.parts();
        particles.get(self.state.best(words)).surely().ok_or(Error::NotStarted)
    }

    /// Each particle with its weight. The weights sum to one, to an `f32`'s precision.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&P, f32)> {
        let total = estimates::total(self.state.weights(self.storage.parts().1));
        self.points(|p| p).map(move |(weight, p)| (p, in_default_mode(|| weight / total)))
    }

    /// For each particle, the index that its parent had before the last prediction: its place in
    /// [`iter`](Self::iter) then. `None` if the particle has been started or injected since.
    ///
    /// To smooth, store the particles and their parents at each step, and follow them back.
    pub fn parents(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        let parents = self.state.parents(self.storage.parts().1);
        parents.iter().map(|&parent| (parent != NO_PARENT).then_some(parent as usize))
    }
}

summary!([P, S: FilterStorage<P>] FilterIn<P, S>,
    |it| "Filter {{ len: {}, capacity: {} }}", it.len(), it.capacity());
