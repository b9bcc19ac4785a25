//! One weighted pool: resampling it, in any order or a sorted one, and its estimates.
//!
//! Here is [`Weights`], and `cdf` has `Cdf`. Each other file adds one kind of call to them.

pub(crate) mod cdf;
mod conditional;
mod distinct;
pub(crate) mod ess;
pub(crate) mod estimates;
mod order;

use core::mem::replace;

use crate::arch::mode::in_default_mode;
use crate::arch::{BLOCK, Backend};
use crate::base::{Error, Generator, Index, Surely, summary};
use crate::grid::{By, Direct, Encoding, Grid, Log, Read, Real, Source, Weight};
use crate::schemes::{Ancestors, Counts, Masses, Origin, Outline, Scheme, Sums};

/// Validated weights, borrowed in place: resampling that needs no memory of its own.
///
/// This is the quickest and smallest way to run every scheme but multinomial and antithetic,
/// which need a [`Cdf`](crate::Cdf). Both give the same output.
///
/// ```
/// use rand_core::SeedableRng;
/// use resir::{Scheme, Weights};
///
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let weights = Weights::new(&[1.0f32, 0.0, 3.0])?;
/// let mut ancestors = [0u16; 4];
/// weights.resample(Scheme::Systematic, &mut rng, &mut ancestors)?;
/// assert_eq!(ancestors, [0, 2, 2, 2]);
/// assert_eq!(weights.ess(), 1.6);
/// # Ok::<(), resir::Error>(())
/// ```
pub struct Weights<'a, E: Encoding, S: Source<E> = Direct<E>> {
    pub(crate) grid: Grid<'a, E, S>,
    pub(crate) total: u64,
    pub(crate) backend: Backend,
}

impl<'a, W: Weight> Weights<'a, W> {
    /// Validates weights of any scale; they need not sum to one.
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty), [`NotANumber`](Error::NotANumber),
    /// [`Negative`](Error::Negative), [`Infinite`](Error::Infinite), [`NoMass`](Error::NoMass),
    /// or [`OverCapacity`](Error::OverCapacity) past [`MAX_WEIGHTS`](crate::MAX_WEIGHTS).
    #[inline]
    pub fn new(weights: &'a [W]) -> Result<Self, Error> {
        Self::on(Backend::detect(), weights, Direct::NEW)
    }

    /// [`new`](Self::new) for weights that live inside your own type, with no copy. Every method
    /// gives what it would for a slice of the same weights.
    ///
    /// `weight` is called several times for each item, so it should only read. If its answers
    /// change, the results mean nothing, but no call panics and every index is in range.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    ///
    /// ```
    /// struct Robot {
    ///     x: f32,
    ///     weight: f32,
    /// }
    ///
    /// let robots = [Robot { x: 0.0, weight: 3.0 }, Robot { x: 8.0, weight: 1.0 }];
    /// let weights = resir::Weights::new_by(&robots, |robot| robot.weight)?;
    /// assert_eq!((weights.ess(), weights.mean(&robots, |robot| robot.x)?), (1.6, 2.0));
    /// # Ok::<(), resir::Error>(())
    /// ```
    #[inline]
    pub fn new_by<P, G: Fn(&P) -> W + Copy>(
        items: &'a [P],
        weight: G,
    ) -> Result<Weights<'a, W, By<W, P, G>>, Error> {
        Weights::on(Backend::detect(), items, By::new(weight))
    }
}

impl<'a, F: Real> Weights<'a, Log<F>> {
    /// Validates natural logs of weights, of any size. −∞ is a weight of zero.
    ///
    /// # Errors
    ///
    /// As for [`new`](Weights::new), except that negative values are valid.
    #[inline]
    pub fn from_logs(log_weights: &'a [F]) -> Result<Self, Error> {
        Self::on(Backend::detect(), log_weights, Direct::NEW)
    }

    /// [`from_logs`](Self::from_logs) for log-weights that live inside your own type, with no
    /// copy. See [`new_by`](Weights::new_by).
    ///
    /// # Errors
    ///
    /// As for [`from_logs`](Self::from_logs).
    #[inline]
    #[allow(clippy::type_complexity, reason = "no caller writes it")]
    pub fn from_logs_by<P, G: Fn(&P) -> F + Copy>(
        items: &'a [P],
        log_weight: G,
    ) -> Result<Weights<'a, Log<F>, By<Log<F>, P, G>>, Error> {
        Weights::on(Backend::detect(), items, By::new(log_weight))
    }
}

impl<'a, E: Encoding, S: Source<E>> Weights<'a, E, S> {
    #[inline(never)]
    pub(crate) fn on(backend: Backend, weights: &'a [S::Item], source: S) -> Result<Self, Error> {
        let backend = backend.suited_to(weights.len());
        let mut grid = backend.survey::<false, E, S>(weights, source)?;
        let total = grid.settle(|grid| backend.moments::<false, E, S>(grid).total);
        if !S::STEADY && !(1 << 31..1 << 63).contains(&total) {
            return Err(Error::NoMass);
        }
        // Moving the grid field by field spares RISC-V the flash for `memcpy`.
        Ok(Self { grid: Grid { weights, ..grid }, total, backend })
    }

    /// Fills `ancestors`, of any length, with indices of the weights in ascending order.
    ///
    /// # Errors
    ///
    /// [`NeedsCdf`](Error::NeedsCdf); [`IndexTooNarrow`](Error::IndexTooNarrow) if `I` cannot
    /// hold the last index; [`OverCapacity`](Error::OverCapacity) past
    /// [`MAX_DRAWS`](crate::MAX_DRAWS).
    #[inline(always)]
    pub fn resample<I: Index>(
        &self,
        scheme: Scheme,
        rng: &mut (impl Generator + ?Sized),
        ancestors: &mut [I],
    ) -> Result<(), Error> {
        scheme.ascend(self, rng, Ancestors::new(self.len(), ancestors)?)?;
        self.keep_in_range(ancestors);
        Ok(())
    }

    /// Makes the same `n` draws as [`resample`](Self::resample), and writes how often each
    /// particle was drawn.
    ///
    /// # Errors
    ///
    /// [`NeedsCdf`](Error::NeedsCdf); [`LengthMismatch`](Error::LengthMismatch) unless there is
    /// one count for each weight; [`IndexTooNarrow`](Error::IndexTooNarrow) if `I` cannot hold
    /// `n`; [`OverCapacity`](Error::OverCapacity) past [`MAX_DRAWS`](crate::MAX_DRAWS).
    #[inline(always)]
    pub fn offspring<I: Index>(
        &self,
        scheme: Scheme,
        n: usize,
        rng: &mut (impl Generator + ?Sized),
        counts: &mut [I],
    ) -> Result<(), Error> {
        scheme.ascend(self, rng, Counts::new(self.len(), n, counts)?)
    }

    /// The natural log of the mean weight: importance sampling's estimate of the log-evidence.
    pub fn log_mean_weight(&self) -> f64 {
        in_default_mode(|| self.grid.unit().log_mean(self.total, self.len()))
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.grid.weights.len()
    }

    /// Mends indices that were left unwritten because the weights changed between readings.
    #[inline(always)]
    pub(crate) fn keep_in_range<I: Index>(&self, indices: &mut [I]) {
        if !S::STEADY {
            indices.iter_mut().for_each(|i| *i = I::narrow(i.widen().min(self.len() - 1)));
        }
    }

    /// Fills `sums`, one for each weight, with the running sums of the masses at `index(0)`,
    /// `index(1)` and so on, which must visit each weight once.
    pub(crate) fn accumulate<'s>(
        &self,
        index: impl Fn(usize) -> usize,
        sums: &'s mut [u64],
    ) -> Sums<'s> {
        let (Self { grid, total, backend }, mut before) = (*self, 0);
        let weight = |place| grid.get(index(place)).surely().unwrap_or(E::NOTHING);
        let mut add = |sum: &mut u64, mass: u64| {
            before = if S::STEADY { before + mass } else { total.min(before + mass) };
            *sum = before;
        };
        if backend.uses_blocks() && sums.len() >= BLOCK {
            let (mut weights, mut masses) = ([E::NOTHING; BLOCK], [0; BLOCK]);
            for (block, sums) in sums.chunks_mut(BLOCK).enumerate() {
                let places = block * BLOCK..block * BLOCK + sums.len();
                weights.iter_mut().zip(places).for_each(|(slot, place)| *slot = weight(place));
                backend.masses(&grid, &weights, &mut masses);
                sums.iter_mut().zip(&masses).for_each(|(sum, &mass)| add(sum, mass));
            }
        } else {
            sums.iter_mut().enumerate().for_each(|(i, sum)| add(sum, grid.mass(weight(i))));
        }
        // Whatever went missing goes to the last, which may then be too heavy for the coarse grid.
        let mended =
            !S::STEADY && sums.last_mut().is_some_and(|last| replace(last, total) != total);
        Sums { sums, fine: grid.fine || mended, backend }
    }
}

impl<E: Encoding, S: Source<E>> Masses for Weights<'_, E, S> {
    const STEADY: bool = S::STEADY;

    #[inline(always)]
    fn outline(&self) -> Outline {
        Outline { len: self.len(), total: self.total, fine: self.grid.fine, backend: self.backend }
    }

    #[inline(always)]
    fn iter_from(&self, start: usize) -> impl Iterator<Item = u64> {
        let (grid, mut left) = (self.grid, self.total);
        let items = grid.weights.get(start..).surely().unwrap_or_default();
        items.iter().map(move |item| spend::<S>(&mut left, grid.mass(grid.source.read(item))))
    }

    #[inline(always)]
    fn try_for_each_coarse(&self, mut visit: impl FnMut(u32) -> Option<()>) -> Option<()> {
        if S::STEADY {
            return self.grid.try_for_each_coarse(visit);
        }
        let mut left = self.total;
        self.grid.try_for_each_coarse(
            #[inline(always)]
            |mass| visit(spend::<S>(&mut left, mass.into()) as u32),
        )
    }

    #[inline(always)]
    fn origin(&self) -> Option<Origin<'_, impl Read>> {
        Some(Origin::Grid(&self.grid))
    }
}

/// A mass, or what is `left` of the total if a source that is not steady would pass it.
#[inline(always)]
fn spend<S: Read>(left: &mut u64, mass: u64) -> u64 {
    if S::STEADY { mass } else { replace(left, left.saturating_sub(mass)).min(mass) }
}

impl<E: Encoding, S: Source<E>> Clone for Weights<'_, E, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Encoding, S: Source<E>> Copy for Weights<'_, E, S> {}

summary!([E: Encoding, S: Source<E>] Weights<'_, E, S>, |it| "Weights {{ len: {} }}", it.len());
