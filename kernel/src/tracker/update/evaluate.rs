//! Calls the user's likelihood.

use core::mem::replace;

use crate::arch::vectorised;
use crate::math::float::Float;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::particles::is_alive;

/// Given the states and their log-weights, writes each log-likelihood less a number that it returns.
pub(in crate::tracker) type Evaluate<'a, F, const D: usize> =
    &'a mut dyn FnMut(&[[F; D]], &[f32], &mut [f32]) -> F;

/// An [`Evaluate`] that calls `log_likelihood` on each state.
#[inline(always)]
pub(in crate::tracker) fn evaluate_each<F: Coordinate, const D: usize>(
    log_likelihood: &mut impl FnMut(&[F; D]) -> F,
    states: &[[F; D]],
    logs: &[f32],
    out: &mut [f32],
) -> F {
    if F::PRECISION == f32::PRECISION {
        vectorised!(|_| {
            for (out, state) in out.iter_mut().zip(states) {
                *out = log_likelihood(state).to_f32();
            }
        });
        return F::NOUGHT;
    }
    // An `f64` must be measured from the largest before it is rounded, and that is not yet known. So
    // each is measured from the largest so far, and a new largest says how far it rose.
    let mut peak = F::NEG_INFINITY;
    for ((out, state), &log) in out.iter_mut().zip(states).zip(logs) {
        *out = match log_likelihood(state) {
            _ if !is_alive(log) => f32::NEG_INFINITY,
            new if !new.is_number() => new.to_f32(),
            new if new > peak => (new - replace(&mut peak, new)).to_f32().min(f32::MAX),
            new => (new - peak).to_f32(),
        };
    }
    let mut risen = 0.0;
    for out in out.iter_mut().rev().filter(|out| out.is_finite()) {
        let rise = out.max(0.0);
        (*out, risen) = (out.min(0.0) - risen, risen + rise);
    }
    peak
}
