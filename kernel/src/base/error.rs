//! The one error type, and the size checks that raise it.

use core::fmt;

/// Why a call was refused.
///
/// A refused call changes nothing: output buffers, the generator and a [`Cdf`](crate::Cdf) are
/// as they were. The exception is [`draw_pool`](crate::CdfIn::draw_pool), which finds a bad weight
/// only after drawing. Where several weights are bad, the error names the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum Error {
    /// There are no weights, or the [`Cdf`](crate::Cdf) has not been given any, or a filter was
    /// asked for no particles.
    Empty,
    /// The weight or log-weight at `index` is NaN.
    NotANumber { index: usize },
    /// The weight at `index` is below zero.
    Negative { index: usize },
    /// The weight or log-weight at `index` is +∞.
    Infinite { index: usize },
    /// Every weight is zero, or every log-weight is −∞.
    NoMass,
    /// The size asked for, `len`, is over the `capacity` of a CDF or a filter, or the crate's limit.
    OverCapacity { len: usize, capacity: usize },
    /// The call could write an index or a count of `needed`, but the output's type ends at `max`.
    IndexTooNarrow { needed: usize, max: usize },
    /// A slice's length is `found`, where the other arguments imply `expected`.
    LengthMismatch { expected: usize, found: usize },
    /// The scratch slice has `found` words, of the `needed`.
    ScratchTooSmall { needed: usize, found: usize },
    /// Multinomial and antithetic resampling search a stored CDF: call them on a
    /// [`Cdf`](crate::Cdf).
    NeedsCdf,
    /// `needed` distinct particles were asked for, but only `found` have a positive weight.
    TooFewPositive { needed: usize, found: usize },
    /// The ancestor at `index` is not the index of a particle.
    AncestorOutOfRange { index: usize },
    /// A resampling threshold is NaN or outside 0 to 1.
    BadThreshold,
    /// The filter or tracker has no particles, because it has not been started.
    NotStarted,
    /// An error or a risk given to [`kld_bound`](crate::kld_bound) is not between 0 and 1.
    BadTolerance,
    /// Tempering's exponent or share is NaN, below 0, or not below 1.
    BadTempering,
    /// Particle `index` must survive, but does not exist or has a weight of zero, or there are no
    /// ancestors to fill.
    CannotSurvive { index: usize },
    /// Residual and SSP resampling have no conditional form here.
    NotConditional,
    /// The state of a tracker's particle at `index` is NaN or infinite, or a move would make it so.
    NotFinite { index: usize },
    /// A quantile's axis is not a coordinate, or its share is NaN or outside 0 to 1.
    BadQuantile,
    /// On `axis`, a tracker's cap on the jitter is NaN or negative, or its bounds are NaN or leave no room.
    BadLimit { axis: usize },
    /// Row `part` of a [`Sensor`](crate::Sensor) has a bad weight, mean or standard deviation.
    BadSensor { part: usize },
    /// A tracker's spread on `axis` is too small for a float of that size. Subtract an origin, or take `f64`.
    OutOfDigits { axis: usize },
    /// The belief at this step had several modes, so one mean would mislead.
    SeveralModes,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => write!(f, "there are no weights"),
            Self::NotANumber { index } => write!(f, "the weight at index {index} is NaN"),
            Self::Negative { index } => write!(f, "the weight at index {index} is negative"),
            Self::Infinite { index } => write!(f, "the weight at index {index} is infinite"),
            Self::NoMass => write!(f, "there is no mass: every weight is zero"),
            Self::OverCapacity { len, capacity } => {
                write!(f, "a size of {len} is over the capacity of {capacity}")
            }
            Self::IndexTooNarrow { needed, max } => {
                write!(f, "the output type holds up to {max}, but {needed} may be written")
            }
            Self::LengthMismatch { expected, found } => {
                write!(f, "a slice has length {found} where the other arguments imply {expected}")
            }
            Self::ScratchTooSmall { needed, found } => {
                write!(f, "the scratch has {found} words, but {needed} are needed")
            }
            Self::NeedsCdf => write!(f, "multinomial and antithetic resampling need a Cdf"),
            Self::TooFewPositive { needed, found } => {
                write!(f, "{needed} distinct particles were asked for, but {found} have weight")
            }
            Self::AncestorOutOfRange { index } => {
                write!(f, "the ancestor at index {index} is not a particle")
            }
            Self::BadThreshold => write!(f, "the threshold must be a fraction from 0 to 1"),
            Self::NotStarted => write!(f, "there are no particles: call start first"),
            Self::BadTolerance => write!(f, "the error and the risk must be between 0 and 1"),
            Self::BadTempering => write!(f, "the exponent and the share must be from 0 to below 1"),
            Self::CannotSurvive { index } => {
                write!(f, "particle {index} cannot survive: it has no weight, or there is no slot")
            }
            Self::NotConditional => write!(f, "residual and SSP resampling cannot be conditional"),
            Self::NotFinite { index } => write!(f, "the state of particle {index} is not finite"),
            Self::BadQuantile => {
                write!(f, "a quantile needs a coordinate, and a share from 0 to 1")
            }
            Self::BadLimit { axis } => {
                write!(
                    f,
                    "on axis {axis}, a limit is NaN, a jitter negative, or the bounds crossed"
                )
            }
            Self::BadSensor { part } => {
                write!(f, "part {part} of the sensor has a bad weight, mean or standard deviation")
            }
            Self::OutOfDigits { axis } => {
                write!(f, "axis {axis} has run out of digits: subtract an origin, or take f64")
            }
            Self::SeveralModes => write!(f, "the belief had several modes, and cannot be smoothed"),
        }
    }
}

impl core::error::Error for Error {}

#[inline]
pub(crate) fn check_capacity(len: usize, capacity: usize) -> Result<(), Error> {
    if len > capacity { Err(Error::OverCapacity { len, capacity }) } else { Ok(()) }
}

/// From one to the capacity.
#[inline]
pub(crate) fn check_size(len: usize, capacity: usize) -> Result<(), Error> {
    if len == 0 { Err(Error::Empty) } else { check_capacity(len, capacity) }
}

#[inline]
pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected != found { Err(Error::LengthMismatch { expected, found }) } else { Ok(()) }
}

/// The first `needed` words of the caller's scratch.
#[inline]
pub(crate) fn take_scratch(scratch: &mut [u64], needed: usize) -> Result<&mut [u64], Error> {
    let found = scratch.len();
    scratch.get_mut(..needed).ok_or(Error::ScratchTooSmall { needed, found })
}
