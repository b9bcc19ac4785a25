//! The steps before resampling: drawing a pool and weighting it.

use crate::arch::mode::in_default_mode;
use crate::base::{Error, Generator, MAX_WEIGHTS, check_capacity, check_length};
use crate::grid::Real;
use crate::in_place::shuffle::shuffle_strided;
use crate::weights::cdf::{CdfIn, Storage};

impl<S: Storage> CdfIn<S> {
    /// The first two steps of SIR: fills `pool` from `propose`, fills `log_weights` from
    /// `log_weight` (log target minus log proposal, up to a constant), and sets the CDF from
    /// them. The third step is [`resample`](Self::resample).
    ///
    /// # Errors
    ///
    /// [`Empty`](Error::Empty), [`LengthMismatch`](Error::LengthMismatch) or
    /// [`OverCapacity`](Error::OverCapacity), before anything is drawn. A bad log-weight can
    /// only be found afterwards: the CDF then keeps its previous contents, and the two slices
    /// show the particle that the error names.
    ///
    /// ```
    /// use rand::{RngExt, SeedableRng};
    /// use resir::{Cdf, Scheme};
    ///
    /// // Beta(2, 3), whose mean is 0.4, from a uniform proposal.
    /// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
    /// let (mut pool, mut logs, mut picks) = ([0.0f32; 2000], [0.0f32; 2000], [0u16; 500]);
    /// let mut cdf = Cdf::<2000>::new();
    /// let log_weight = |&x: &f32| libm::logf(x * (1.0 - x) * (1.0 - x));
    /// cdf.draw_pool(|rng| rng.random(), log_weight, &mut rng, &mut pool, &mut logs)?;
    /// cdf.resample(Scheme::LatinHypercube, &mut rng, &mut picks)?;
    ///
    /// let mean = picks.iter().map(|&i| pool[usize::from(i)]).sum::<f32>() / 500.0;
    /// assert!((mean - 0.4).abs() < 0.04);
    /// # Ok::<(), resir::Error>(())
    /// ```
    pub fn draw_pool<P, F: Real, R: Generator + ?Sized>(
        &mut self,
        mut propose: impl FnMut(&mut R) -> P,
        mut log_weight: impl FnMut(&P) -> F,
        rng: &mut R,
        pool: &mut [P],
        log_weights: &mut [F],
    ) -> Result<(), Error> {
        check_length(pool.len(), log_weights.len())?;
        check_capacity(pool.len(), MAX_WEIGHTS)?;
        self.check_room(pool.len())?;
        for (particle, log) in pool.iter_mut().zip(log_weights.iter_mut()) {
            *particle = propose(rng);
            *log = log_weight(particle);
        }
        self.set_log_weights(log_weights)
    }
}

/// Fills `points`, in rows of `dimensions` coordinates, with a Latin hypercube: along every
/// axis each of the N equal strata of (0, 1) holds one point, strictly inside it. Put them through
/// the proposal's quantile function for a pool with far less error than independent draws.
///
/// The first axis takes N generator words, and each other axis 3N − 2.
///
/// # Warning: the first axis ascends
///
/// Row i is not a uniform point: its first coordinate is about i / N. Before you pair the rows
/// with anything that has an order of its own, [`shuffle`](crate::shuffle) them. Unshuffled rows
/// as a filter's process noise push the same slots the same way at every step, so the filter is
/// biased, and no error says so.
///
/// # Errors
///
/// [`LengthMismatch`](Error::LengthMismatch) unless `points` is whole rows;
/// [`OverCapacity`](Error::OverCapacity) past 2²³ rows of `f32`, which could not tell their
/// strata apart, or [`MAX_WEIGHTS`] rows of `f64`.
///
/// ```
/// use rand_core::SeedableRng;
///
/// let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
/// let mut points = [[0.0f32; 2]; 10];
/// resir::latin_hypercube_pool(2, &mut rng, points.as_flattened_mut())?;
/// assert_eq!(points.iter().filter(|[_, y]| *y < 0.3).count(), 3);
/// # Ok::<(), resir::Error>(())
/// ```
pub fn latin_hypercube_pool<F: Real>(
    dimensions: usize,
    rng: &mut (impl Generator + ?Sized),
    points: &mut [F],
) -> Result<(), Error> {
    let rows = points.len().checked_div(dimensions).unwrap_or(0);
    check_length(rows * dimensions, points.len())?;
    check_capacity(rows, 1 << (F::PRECISION - 1).min(MAX_WEIGHTS.ilog2()))?;
    let Some(last_row) = rows.checked_sub(1) else { return Ok(()) };

    // Points are the centres of at most 2^(PRECISION - 1) equal cells. Half a cell is then more
    // than the division's rounding error, so no point reaches the edge of its stratum.
    let row_bits = usize::BITS - last_row.leading_zeros();
    let bits = (F::PRECISION - 1 - row_bits).min(32);
    for axis in 0..dimensions {
        let column = points.get_mut(axis..).unwrap_or_default();
        for row in 0..rows {
            let cell = (row as u64) << bits | u64::from(rng.next_u32()) >> (32 - bits);
            if let Some(point) = column.get_mut(row * dimensions) {
                *point = F::from_integer(2 * cell + 1);
            }
        }
        if axis > 0 {
            shuffle_strided(rng, rows, dimensions, column);
        }
    }
    // Those integers are exact in any mode. Only the division rounds.
    let half_cells = F::from_integer((rows as u64) << (bits + 1));
    in_default_mode(|| points.iter_mut().for_each(|point| *point = *point / half_cells));
    Ok(())
}
