//! Intake for an update: each likelihood becomes its negative log, measured from the largest.
//!
//! A likelihood is computed once and there is one spare word for each particle, so that the old
//! weights can stand until all the new ones are known to be valid.

use super::rows::{NegLog, Row};
use super::weights::DEAD;
use crate::arch::mode::in_default_mode;
use crate::arch::vectorised;
use crate::base::Error;
use crate::grid::{Direct, Log, first_fault};
use crate::math::float::{Float, wrapping_fixed};
use crate::math::ln::{FRACTION, ln};
use crate::math::point::Scalar;

/// `f32` or `f64`: what an update's closure returns, and what its report holds. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a type of likelihood",
    label = "return an `f32` or an `f64`"
)]
pub trait Likelihood: Scalar {}

impl Likelihood for f32 {}
impl Likelihood for f64 {}

/// Fills `out` from the largest log-likelihood of a particle whose `prior` is not [`DEAD`], and
/// returns that.
#[inline]
pub(super) fn from_logs<F: Scalar>(
    logs: impl Iterator<Item = F>,
    prior: Row<NegLog>,
    mut out: Row<NegLog>,
) -> Result<F, Error> {
    const ONE: f64 = (1 << FRACTION) as f64;
    if const { F::PRECISION == f32::PRECISION } {
        // An `f32` fits the spare word, so the user's code gets a loop to itself.
        let (prior, out) = (&*prior, &mut *out);
        vectorised!(|_| out.iter_mut().zip(logs).for_each(|(word, log)| *word = log.to_word()));
        return vectorised!(|_| below_peak(prior, out)).map(F::from);
    }
    // With no bits below the fixed point's last, differences are exact wherever they are not capped.
    let level = |log: f64, index| match log.rank() {
        0 => Ok(None),
        f64::INFINITE_RANK.. => Err(log.error(index)),
        _ if log.abs() < 4e9 => Ok(Some((log * ONE) as i64 as f64 / ONE)),
        _ => Ok(Some(log)),
    };
    let below = |peak: f64, level: f64| (((peak - level) * ONE) as u32).min(DEAD);
    by_records(logs.map(F::into), level, below, prior, out).map(F::round_from)
}

/// The same for plain likelihoods. It returns the log of the largest.
#[inline]
pub(super) fn from_plain<F: Scalar>(
    likelihoods: impl Iterator<Item = F>,
    prior: Row<NegLog>,
    out: Row<NegLog>,
) -> Result<F, Error> {
    let (places, infinity) = (F::PRECISION - 1, F::INFINITY.into());
    let level = |likelihood: F, index| match likelihood.bits().into() {
        bits if bits == 0 || bits == F::SIGN.into() => Ok(None),
        bits if bits >= infinity => Err(likelihood.error(index)),
        bits => {
            // The bias is half of infinity's exponent.
            let (exponent, bias) = ((bits >> places).max(1), infinity >> F::PRECISION);
            let significand = bits - ((exponent - 1) << places);
            Ok(Some(ln(significand, exponent as i32 - bias as i32 - places as i32)))
        }
    };
    let below = |peak: i64, level: i64| (peak - level).min(DEAD.into()) as u32;
    let peak = by_records(likelihoods, level, below, prior, out)?;
    Ok(in_default_mode(|| from_fixed(peak)))
}

/// A number that has a logarithm's fraction bits. It rounds, so it needs the default mode.
#[inline]
pub(super) fn from_fixed<F: Scalar>(fixed: i64) -> F {
    let unit = 1.0 / (1 << FRACTION) as f32;
    F::from_integer(fixed.unsigned_abs()) * F::from(if fixed < 0 { -unit } else { unit })
}

/// Replaces the bits of `f32` logs by their distances below the peak.
#[inline(always)]
fn below_peak(prior: &[u32], words: &mut [u32]) -> Result<f32, Error> {
    let mut highest = 0;
    for (&word, &prior) in words.iter().zip(prior) {
        let rank = f32::from_bits(word).rank();
        highest = highest.max(if prior < DEAD || rank >= f32::INFINITE_RANK { rank } else { 0 });
    }
    if highest == 0 || highest >= f32::INFINITE_RANK {
        return Err(first_fault(bytemuck::must_cast_slice(words), Direct::<Log<f32>>::NEW));
    }
    let peak = f32::from_rank(highest);
    // Whatever is below this is past DEAD, and whatever is not is too near to wrap.
    let cutoff = in_default_mode(|| peak - 510.0).rank();
    let top = wrapping_fixed(peak, FRACTION);
    for word in words {
        let log = f32::from_bits(*word);
        let below = top.wrapping_sub(wrapping_fixed(log, FRACTION)).min(DEAD);
        *word = if log.rank() < cutoff { DEAD } else { below };
    }
    Ok(peak)
}

/// The same for logs too wide for a word. `level` gives a value's log, or none for zero.
///
/// Each is first measured from the largest so far. A new largest is at no distance, so its word is
/// free to say how far it rose, and a pass backwards adds those rises up.
#[inline]
fn by_records<F, Level: Copy + PartialOrd>(
    values: impl Iterator<Item = F>,
    level: impl Fn(F, usize) -> Result<Option<Level>, Error>,
    below: impl Fn(Level, Level) -> u32,
    prior: Row<NegLog>,
    mut out: Row<NegLog>,
) -> Result<Level, Error> {
    const RECORD: u32 = 1 << 31;
    let mut peak = None;
    for (index, ((word, &prior), value)) in out.iter_mut().zip(&*prior).zip(values).enumerate() {
        *word = match (level(value, index)?.filter(|_| prior < DEAD), peak) {
            (None, _) => DEAD,
            (Some(level), Some(peak)) if level <= peak => below(peak, level),
            (Some(level), _) => RECORD | peak.replace(level).map_or(0, |old| below(level, old)),
        };
    }
    let mut risen = 0;
    for word in out.iter_mut().rev() {
        let below = ((*word & !RECORD) + risen).min(DEAD);
        (*word, risen) = if *word >= RECORD { (risen, below) } else { (below, risen) };
    }
    peak.ok_or(Error::NoMass)
}
