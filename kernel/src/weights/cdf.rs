//! A stored CDF, in an array or in the caller's slice.

use crate::arch::Backend;
use crate::arch::mode::in_default_mode;
use crate::base::{Error, Generator, Index, Surely, check_capacity, summary};
use crate::grid::{Direct, Grid, Log, Real, Rule, Unit, Weight};
use crate::schemes::{Ancestors, Counts, Masses, Scheme, Sums, accumulate};

/// The cumulative distribution of up to `N` weights, at 8 bytes each. Its methods are on
/// [`CdfIn`].
///
/// ```
/// use rand_core::SeedableRng;
/// use resir::{Cdf, Scheme};
///
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let mut cdf = Cdf::<256>::new();
/// cdf.set_weights(&[1.0f32, 0.0, 3.0])?;
/// let mut ancestors = [0u16; 100];
/// cdf.resample(Scheme::Multinomial, &mut rng, &mut ancestors)?;
/// assert!(!ancestors.contains(&1));
/// assert_eq!(cdf.lookup(1 << 30), Some(2));
/// # Ok::<(), resir::Error>(())
/// ```
pub type Cdf<const N: usize> = CdfIn<Array<N>>;

/// A [`Cdf`] in the caller's slice, one word for each weight: for sizes that are known only at
/// run time or too large for a stack. Its methods are on [`CdfIn`].
///
/// ```
/// let weights = vec![1.0f64; 100_000];
/// let mut storage = vec![0; weights.len()];
/// let mut cdf = resir::SliceCdf::new(&mut storage);
/// cdf.set_weights(&weights)?;
/// assert_eq!(cdf.lookup(u32::MAX), Some(99_999));
/// # Ok::<(), resir::Error>(())
/// ```
pub type SliceCdf<'a> = CdfIn<&'a mut [u64]>;

/// The methods that [`Cdf`] and [`SliceCdf`] share.
///
/// A CDF runs every [`Scheme`], and does not borrow the weights that it was set from.
#[derive(Clone)]
pub struct CdfIn<S> {
    storage: S,
    // All zero when empty, so that a static lands in .bss.
    len: usize,
    unit: Unit,
    fine: bool,
    backend: Backend,
}

/// Where a CDF keeps its sums: in itself or in a slice. Sealed.
pub trait Storage: Words {}

pub trait Words {
    fn capacity(&self) -> usize;

    fn words(&self) -> &[u64];

    /// At least `len` words, which must be within the capacity.
    fn reserve(&mut self, len: usize) -> &mut [u64];
}

#[derive(Clone)]
pub struct Array<const N: usize>(heapless::Vec<u64, N>);

impl<const N: usize> Storage for Array<N> {}

impl<const N: usize> Words for Array<N> {
    fn capacity(&self) -> usize {
        N
    }

    fn words(&self) -> &[u64] {
        &self.0
    }

    fn reserve(&mut self, len: usize) -> &mut [u64] {
        let words = self.0.as_mut_view();
        words.resize(len, 0).surely().map_or(&mut [], |()| words)
    }
}

impl Storage for &mut [u64] {}

impl Words for &mut [u64] {
    fn capacity(&self) -> usize {
        self.len()
    }

    fn words(&self) -> &[u64] {
        self
    }

    fn reserve(&mut self, _: usize) -> &mut [u64] {
        self
    }
}

impl<const N: usize> Cdf<N> {
    /// An empty CDF. As a `static` it takes no flash.
    pub const fn new() -> Self {
        Self::empty(Array(heapless::Vec::new()))
    }
}

impl<const N: usize> Default for Cdf<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> SliceCdf<'a> {
    /// An empty CDF whose capacity is the length of `storage`.
    pub const fn new(storage: &'a mut [u64]) -> Self {
        Self::empty(storage)
    }
}

impl<S: Storage> CdfIn<S> {
    const fn empty(storage: S) -> Self {
        let unit = Unit { log: 0.0, exponent: 0 };
        Self { storage, len: 0, unit, fine: false, backend: Backend::Serial }
    }

    /// Replaces the contents with weights of any scale; they need not sum to one.
    ///
    /// # Errors
    ///
    /// Those of [`Weights::new`](crate::Weights::new), or
    /// [`OverCapacity`](Error::OverCapacity). The CDF keeps its previous contents.
    pub fn set_weights<W: Weight>(&mut self, weights: &[W]) -> Result<(), Error> {
        self.set::<W>(Backend::detect(), weights)
    }

    /// Replaces the contents with natural logs of weights. −∞ is a weight of zero.
    ///
    /// # Errors
    ///
    /// Those of [`Weights::from_logs`](crate::Weights::from_logs), or
    /// [`OverCapacity`](Error::OverCapacity). The CDF keeps its previous contents.
    pub fn set_log_weights<F: Real>(&mut self, log_weights: &[F]) -> Result<(), Error> {
        self.set::<Log<F>>(Backend::detect(), log_weights)
    }

    pub(crate) fn set<E: Rule>(
        &mut self,
        backend: Backend,
        weights: &[E::Stored],
    ) -> Result<(), Error> {
        self.check_room(weights.len())?;
        let backend = backend.suited_to(weights.len());
        self.store(backend, backend.survey::<false, E, _>(weights, Direct::NEW)?);
        Ok(())
    }

    pub(crate) fn check_room(&self, len: usize) -> Result<(), Error> {
        check_capacity(len, self.storage.capacity())
    }

    /// Takes weights for which there is room.
    pub(crate) fn store<E: Rule>(&mut self, backend: Backend, mut grid: Grid<'_, E>) {
        self.len = grid.weights.len();
        let sums = self.storage.reserve(self.len).get_mut(..self.len).surely().unwrap_or_default();
        grid.settle(|grid| accumulate(backend, grid, sums));
        // The unit widens the largest log-weight, which would flush if it were subnormal.
        let unit = if E::IS_LOG { in_default_mode(|| grid.unit()) } else { grid.unit() };
        (self.unit, self.fine, self.backend) = (unit, grid.fine, backend);
    }

    #[inline]
    pub(crate) fn sums(&self) -> Result<Sums<'_>, Error> {
        match self.storage.words().get(..self.len) {
            Some(sums @ [_, ..]) => Ok(Sums { sums, fine: self.fine, backend: self.backend }),
            _ => Err(Error::Empty),
        }
    }

    /// The number of weights held.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether no weights have been set yet.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The inverse CDF: the first index whose cumulative probability is strictly greater than
    /// `word / 2^32`. `None` only for an empty CDF.
    pub fn lookup(&self, word: u32) -> Option<usize> {
        Some(self.sums().ok()?.lookup(word))
    }

    /// Fills `ancestors`, of any length, with indices of the weights.
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty); [`IndexTooNarrow`](Error::IndexTooNarrow) if `I` cannot hold the
    /// last index; [`OverCapacity`](Error::OverCapacity) past [`MAX_DRAWS`](crate::MAX_DRAWS).
    #[inline(always)]
    pub fn resample<I: Index>(
        &self,
        scheme: Scheme,
        rng: &mut (impl Generator + ?Sized),
        ancestors: &mut [I],
    ) -> Result<(), Error> {
        self.sums()?.resample(scheme, rng, Ancestors::new(self.len, ancestors)?)
    }

    /// Makes the same `n` draws as [`resample`](Self::resample), and writes how often each
    /// particle was drawn.
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty); [`LengthMismatch`](Error::LengthMismatch) unless there is one
    /// count for each weight; [`IndexTooNarrow`](Error::IndexTooNarrow) if `I` cannot hold `n`;
    /// [`OverCapacity`](Error::OverCapacity) past [`MAX_DRAWS`](crate::MAX_DRAWS).
    #[inline(always)]
    pub fn offspring<I: Index>(
        &self,
        scheme: Scheme,
        n: usize,
        rng: &mut (impl Generator + ?Sized),
        counts: &mut [I],
    ) -> Result<(), Error> {
        self.sums()?.resample(scheme, rng, Counts::new(self.len, n, counts)?)
    }

    /// The natural log of the mean weight: importance sampling's estimate of the log-evidence.
    /// −∞ for an empty CDF.
    pub fn log_mean_weight(&self) -> f64 {
        let Ok(sums) = self.sums() else { return f64::NEG_INFINITY };
        in_default_mode(|| self.unit.log_mean(sums.total(), self.len))
    }
}

summary!([S: Storage] CdfIn<S>,
    |it| "Cdf {{ len: {}, capacity: {} }}", it.len, it.storage.capacity());
