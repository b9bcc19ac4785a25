//! What a type of weight must say to reach the grid.

use crate::base::Error;
use crate::math::double;

/// How many more bits the fine grid has than the coarse one.
pub(crate) const FINE_BITS: u32 = 15;

/// A type of plain weight: `f32`, `f64`, `u16` or `u32`. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a type of weight",
    label = "weights are `f32`, `f64`, `u16` or `u32`",
    note = "for weights inside your own type, or of another type, call `Weights::new_by`"
)]
pub trait Weight: Encoding + Rule<Stored = Self> + Copy {}

/// What a [`Weights`](crate::Weights) holds: any [`Weight`], or [`Log`](crate::Log) of a
/// [`Real`](crate::Real). Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a type of weight",
    label = "weights are `f32`, `f64`, `u16` or `u32`, and log-weights `Log<f32>` or `Log<f64>`"
)]
pub trait Encoding: Rule {}

/// How one encoding reaches the grid.
pub trait Rule: Sized {
    /// The type in the caller's slice.
    type Stored: Copy + PartialOrd + Into<f64>;
    /// An integer that orders weights. The default is a weight of zero.
    type Rank: Copy + Ord + Default;
    /// What the largest weight fixes.
    type Scale: Copy;

    /// Whether the stored values are logs of weights.
    const IS_LOG: bool = false;
    /// A weight of zero.
    const NOTHING: Self::Stored;

    /// Valid weights order as their ranks do and every invalid one lies above them, so one
    /// maximum both validates and finds the scale.
    fn rank(weight: Self::Stored) -> Self::Rank;

    /// A quicker rank, which may take a valid weight for an invalid one.
    #[inline(always)]
    fn rough_rank(weight: Self::Stored) -> Self::Rank {
        Self::rank(weight)
    }

    /// The scale for weights whose highest rank is this, if it is a valid and positive weight's.
    fn scale(highest: Self::Rank) -> Option<Self::Scale>;

    /// What is wrong with the weight at `index`, if anything.
    fn fault(weight: Self::Stored, index: usize) -> Option<Error>;

    /// The mass on the fine grid, below `2^47`.
    fn fine(scale: Self::Scale, weight: Self::Stored) -> u64;

    /// Whether the weights are so small that they need a slower route to the coarse grid.
    #[inline(always)]
    fn is_tiny(_: Self::Scale) -> bool {
        false
    }

    /// The mass on the coarse grid, given [`is_tiny`](Self::is_tiny). Overrides are
    /// faster ways to the same value.
    #[inline(always)]
    fn coarse(scale: Self::Scale, _tiny: bool, weight: Self::Stored) -> u32 {
        (Self::fine(scale, weight) >> FINE_BITS) as u32
    }

    /// The weight that one coarse unit stands for.
    fn unit(scale: Self::Scale) -> Unit;

    /// Whether a valid weight is above zero, even if its mass is not.
    fn is_positive(weight: Self::Stored) -> bool {
        // In plain sight LLVM can make this a float comparison, which flushes subnormals.
        core::hint::black_box(Self::rank(weight)) != Self::Rank::default()
    }

    /// The same weights, as vector code takes them.
    fn typed<const N: usize>(scale: Self::Scale, weights: &[Self::Stored; N]) -> Typed<'_, N>;
}

/// Weights and their scale as plain data, for code that has its own route for each type.
// Only vector code reads the fields, and not every target has any.
#[allow(dead_code)]
#[derive(Clone, Copy)]
pub enum Typed<'a, const N: usize> {
    /// With the largest weight's biased exponent.
    F32(&'a [f32; N], u32),
    /// Likewise.
    F64(&'a [f64; N], u32),
    /// With the left shift that takes the largest weight to the top of 32 bits.
    Integers([u32; N], u32),
    /// With an origin, and the largest log-weight's height above it in fixed point.
    LogF32(&'a [f32; N], f32, u32),
    /// With the largest log-weight.
    LogF64(&'a [f64; N], f64),
}

/// The weight `exp(log) * 2^exponent`, kept apart so that intake needs no logarithm.
#[derive(Clone, Copy)]
pub struct Unit {
    pub(crate) log: f64,
    pub(crate) exponent: i32,
}

impl Unit {
    /// The log of the mean weight, given the total of `len` masses. It rounds, so call it in the
    /// default floating-point mode.
    pub(crate) fn log_mean(self, total: u64, len: usize) -> f64 {
        let mean =
            double::div(double::from_integer(total.into()), double::from_integer(len as u128));
        double::add(self.log, double::ln(mean, self.exponent))
    }
}
