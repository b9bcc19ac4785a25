//! Looks for the direction in which a sample is flattest: that of the least kurtosis.
//!
//! Two modes, a ring or an edge that lie along no axis can leave every coordinate looking normal. The
//! matrix of fourth moments gives a first guess at their direction, as in Cardoso's FOBI. Steps of
//! Hyvärinen and Oja's FastICA then mend it.

use super::fit::Fit;
use super::sample::Sample;
use crate::arch::{square_root, vectorised};
use crate::tracker::coordinate::{Coordinate, Sum};
use crate::tracker::sums::add_times;
use crate::tracker::tuning::POWER_ITERATIONS;

/// Hands `add` each standardised state, with its share of the weight.
#[inline(always)]
pub(super) fn for_each_place<F: Coordinate, const D: usize>(
    sample: Sample<'_, F, D>,
    fit: &Fit<F, D>,
    mut add: impl FnMut(&[f32; D], f32),
) {
    let scale = 1.0 / fit.weight;
    vectorised!(|_| for (state, weight) in sample.iter() {
        if weight.to_bits() != 0 {
            add(&fit.standardised(&state), weight * scale);
        }
    });
}

#[inline(always)]
pub(super) fn dot<const D: usize>(a: &[f32; D], b: &[f32; D]) -> f32 {
    let mut sum = 0.0;
    axes!(axis < D => sum += a[axis] * b[axis]);
    sum
}

#[inline(never)]
pub(super) fn unit<const D: usize>(vector: &[f32; D]) -> [f32; D] {
    let scale = 1.0 / square_root(dot(vector, vector));
    each!(|axis| vector[axis] * scale)
}

/// A unit vector, among the standardised states y.
///
/// The mean of |y|² y yᵀ has an eigenvalue of rank + 2 + k along an independent direction whose excess
/// kurtosis is k, and k is at least −2. So rank + 4 less that matrix is largest along the flattest.
#[inline(never)]
pub(super) fn first_guess<F: Coordinate, const D: usize>(
    sample: Sample<'_, F, D>,
    fit: &Fit<F, D>,
) -> [f32; D] {
    let mut matrix: [[f32; D]; D] = Sum::EMPTY;
    for_each_place(
        sample,
        fit,
        #[inline(always)]
        |place, share| {
            let weight = share * dot(place, place);
            axes!(i < D => add_times(&mut matrix[i], -weight * place[i], place));
        },
    );
    let (mut guess, mut most) = ([0.0; D], f32::NEG_INFINITY);
    for axis in 0..D {
        if !fit.factors.is_flat(axis) {
            matrix[axis][axis] += fit.factors.rank() as f32 + 4.0;
            if matrix[axis][axis] > most {
                (guess, most) = (matrix[axis], matrix[axis][axis]);
            }
        }
    }
    for _ in 0..POWER_ITERATIONS {
        guess = unit(&each!(|axis| dot(&matrix[axis], &guess)));
    }
    guess
}
