//! Log-weights: the mass is the exponential of a fixed-point distance below the largest.

use core::marker::PhantomData;

use super::rule::{Encoding, FINE_BITS, Rule, Typed, Unit};
use crate::base::Error;
use crate::math::double;
use crate::math::exp::{COARSE_REACH, FAR, exp_neg};
use crate::math::float::{Float, HAS_FPU, wrapping_fixed};

/// One, with the 24 fraction bits of a distance.
pub(crate) const ONE: f32 = (1 << 24) as f32;

/// `f32` or `f64`: the type of log-weights and of Latin hypercube points. Sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `f32` or `f64`",
    label = "log-weights and points are `f32` or `f64`",
    note = "for log-weights inside your own type, call `Weights::from_logs_by`",
    note = "for integer weights, which are not logs, call `Weights::new`"
)]
pub trait Real: Distance {}

impl Real for f32 {}
impl Real for f64 {}

/// Marks log-weights in a type: [`Weights::from_logs`](crate::Weights::from_logs) on `f32`
/// returns a `Weights<Log<f32>>`.
#[derive(Debug)]
pub struct Log<F>(PhantomData<F>);

pub trait Distance: Float {
    /// The largest log-weight, prepared for [`distance`](Self::distance).
    type Peak: Copy;

    fn peak(largest: Self) -> Self::Peak;

    /// How far `self` is below the peak, with 24 fraction bits, up to [`FAR`].
    fn distance(self, peak: Self::Peak) -> u32;

    fn typed<const N: usize>(logs: &[Self; N], peak: Self::Peak) -> Typed<'_, N>;
}

impl Distance for f64 {
    type Peak = f64;

    #[inline]
    fn peak(largest: f64) -> f64 {
        largest
    }

    #[inline(always)]
    fn distance(self, peak: f64) -> u32 {
        // A rounding mode moves only the last place, which matters only next to a round number.
        let is_safe = |below: f64| !matches!(below.to_bits() as u16, 0 | u16::MAX);
        let below = match peak - self {
            below if cfg!(target_pointer_width = "64") && is_safe(below) => below,
            _ => peak.minus(self),
        };
        ((below * f64::from(ONE)) as u32).min(FAR)
    }

    #[inline(always)]
    fn typed<const N: usize>(logs: &[f64; N], peak: f64) -> Typed<'_, N> {
        Typed::LogF64(logs, peak)
    }
}

/// An `f32` subtraction would round, so the distance is defined on integers:
/// `trunc(largest * 2^24) - trunc(log * 2^24)`. There are two exact ways to it.
#[derive(Clone, Copy)]
pub struct Peak {
    /// With floats: subtracting this is exact within [`FAR`] of the peak (Sterbenz's lemma)
    /// and leaves a value that fits 32 bits of fixed point.
    origin: f32,
    /// The peak in fixed point, from `origin`.
    height: u32,
    /// With integers: the peak in fixed point, modulo `2^32`.
    wrapped: u32,
    /// Log-weights ranked below this are past [`FAR`]; the others are too close to wrap.
    cutoff: u32,
}

impl Distance for f32 {
    type Peak = Peak;

    #[inline]
    fn peak(largest: f32) -> Peak {
        let small = largest.abs().to_bits() < 64f32.to_bits();
        let wrapped = wrapping_fixed(largest, 24);
        // From 32 to 192 below the peak, with no subtraction for a rounding mode to change: a
        // large peak less as many ranks as it has last places in 64.
        let places = (1u32 << 23).unbounded_shr((largest.to_bits() << 1 >> 24).wrapping_sub(133));
        let cutoff = if small { (-128f32).rank() } else { largest.rank() - places };
        Peak {
            origin: if small { 0.0 } else { largest },
            height: if small { wrapped } else { 0 },
            wrapped,
            cutoff,
        }
    }

    #[inline(always)]
    fn distance(self, peak: Peak) -> u32 {
        if HAS_FPU { distance_by_fpu(self, peak) } else { distance_by_shifts(self, peak) }
    }

    #[inline(always)]
    fn typed<const N: usize>(logs: &[f32; N], peak: Peak) -> Typed<'_, N> {
        Typed::LogF32(logs, peak.origin, peak.height)
    }
}

#[inline(always)]
fn distance_by_fpu(log: f32, peak: Peak) -> u32 {
    peak.height.wrapping_sub(((log - peak.origin) * ONE) as i32 as u32).min(FAR)
}

#[inline(always)]
fn distance_by_shifts(log: f32, peak: Peak) -> u32 {
    let distance = peak.wrapped.wrapping_sub(wrapping_fixed(log, 24)).min(FAR);
    if log.rank() < peak.cutoff { FAR } else { distance }
}

impl<F: Real> Encoding for Log<F> {}

impl<F: Real> Rule for Log<F> {
    type Stored = F;
    type Rank = F::Bits;
    type Scale = (F, F::Peak);

    const IS_LOG: bool = true;
    const NOTHING: F = F::NEG_INFINITY;

    #[inline(always)]
    fn rank(log: F) -> F::Bits {
        log.rank()
    }

    #[inline]
    fn scale(highest: F::Bits) -> Option<Self::Scale> {
        if highest == F::Bits::default() || highest >= F::INFINITE_RANK {
            return None;
        }
        let largest = F::from_rank(highest);
        Some((largest, F::peak(largest)))
    }

    #[inline]
    fn fault(log: F, index: usize) -> Option<Error> {
        (log.rank() >= F::INFINITE_RANK).then(|| log.error(index))
    }

    #[inline(always)]
    fn fine((_, peak): Self::Scale, log: F) -> u64 {
        let (significand, octave) = exp_neg(log.distance(peak));
        (u64::from(significand) << FINE_BITS).wrapping_shr(octave)
    }

    #[inline(always)]
    fn coarse((_, peak): Self::Scale, _: bool, log: F) -> u32 {
        let (significand, octave) = exp_neg(log.distance(peak).min(COARSE_REACH));
        significand >> octave
    }

    fn unit((largest, _): Self::Scale) -> Unit {
        Unit { log: double::widen(largest), exponent: -31 }
    }

    #[inline(always)]
    fn typed<const N: usize>((_, peak): Self::Scale, logs: &[F; N]) -> Typed<'_, N> {
        F::typed(logs, peak)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_and_the_fpu_both_give_the_defined_distance() {
        let fixed = |value: f32| libm::trunc(f64::from(value) * f64::from(ONE));
        let floats = (1..f32::INFINITE_RANK).step_by(200_003).map(f32::from_rank);
        let edges = [0.0, -0.0, 32.0, 63.999_996, 64.0, -64.0, 1.5e9, 2e9, f32::MAX, f32::MIN];
        for largest in floats.chain(edges) {
            let peak = f32::peak(largest);
            let near = (0..6).map(|ulps| f32::from_rank(largest.rank().saturating_sub(ulps)));
            let below = (0..300).map(|step| largest - step as f32 * 0.937);
            for log in near.chain(below).chain([f32::NEG_INFINITY, f32::MIN]) {
                let exact = ((fixed(largest) - fixed(log)) as u32).min(FAR);
                assert_eq!(distance_by_shifts(log, peak), exact, "{largest} {log}");
                assert_eq!(distance_by_fpu(log, peak), exact, "{largest} {log}");
            }
        }
    }
}
