//! Weighted particles to read, and their moments.

use crate::tracker::coordinate::{Coordinate, Sum};
use crate::tracker::sums::add_onto;
use crate::tracker::tuning::NEAR_ORIGIN;

/// Changes how the particle in a slot is seen: its state, or its weight.
pub(in crate::tracker) type Lens<'a, F, const D: usize> = &'a dyn Fn(usize, &mut [F; D], &mut f32);

/// Some of them must have weight.
#[derive(Clone, Copy)]
pub(in crate::tracker) struct Sample<'a, F, const D: usize> {
    pub(in crate::tracker) states: &'a [[F; D]],
    pub(in crate::tracker) weights: &'a [f32],
    pub(in crate::tracker) lens: Option<Lens<'a, F, D>>,
}

#[derive(Clone, Copy)]
pub(in crate::tracker) struct Moments<F, const D: usize> {
    pub(in crate::tracker) weight: f32,
    pub(in crate::tracker) ess: f32,
    pub(in crate::tracker) mean: [F; D],
    pub(in crate::tracker) covariance: [[F; D]; D],
}

/// While they are being found, the fields hold sums: of weights and their squares, of weighted offsets,
/// and of their products.
impl<F: Coordinate, const D: usize> Sum for Moments<F, D> {
    const EMPTY: Self = Self { weight: 0.0, ess: 0.0, mean: Sum::EMPTY, covariance: Sum::EMPTY };

    #[inline(always)]
    fn add_to(&self, sums: &mut Self) {
        sums.weight += self.weight;
        sums.ess += self.ess;
        self.mean.add_to(&mut sums.mean);
        self.covariance.add_to(&mut sums.covariance);
    }
}

impl<'a, F: Coordinate, const D: usize> Sample<'a, F, D> {
    #[inline(always)]
    pub(in crate::tracker) fn new(states: &'a [[F; D]], weights: &'a [f32]) -> Self {
        Self { states, weights, lens: None }
    }

    /// Each state, with its weight.
    #[inline(always)]
    pub(in crate::tracker) fn iter(self) -> impl ExactSizeIterator<Item = ([F; D], f32)> {
        self.states.iter().zip(self.weights).enumerate().map(
            #[inline(always)]
            move |(slot, (&state, &weight))| match self.lens {
                None => (state, weight),
                Some(lens) => {
                    let (mut state, mut weight) = (state, weight);
                    lens(slot, &mut state, &mut weight);
                    (state, weight)
                }
            },
        )
    }

    /// Finds the moments in one pass. They are precise if the `origin` is near the mean.
    #[inline(never)]
    pub(in crate::tracker) fn measure_about(&self, origin: &[F; D], moments: &mut Moments<F, D>) {
        *moments = Moments::EMPTY;
        add_onto(
            moments,
            self.iter(),
            #[inline(always)]
            |sums, (state, weight)| {
                let offset = each!(|axis| state[axis] - origin[axis]);
                sums.weight += weight;
                sums.ess += weight * weight;
                let weighted = each!(|axis| offset[axis].times(weight.into()));
                axes!(axis < D => sums.mean[axis] += weighted[axis]);
                triangle!(i, j => sums.covariance[i][j] += weighted[i].times(offset[j]));
            },
        );
        let Moments { weight, ess, mean, covariance } = moments;
        let share = F::from(1.0) / (*weight).into();
        let offset = each!(|axis| mean[axis] * share);
        for i in 0..D {
            for j in 0..i + 1 {
                let entry = covariance[i][j] * share - offset[i] * offset[j];
                let entry = match (i == j, entry.is_number()) {
                    (true, false) => F::from(f32::INFINITY),
                    (true, true) if entry < F::NOUGHT => F::NOUGHT,
                    (false, false) => F::NOUGHT,
                    _ => entry,
                };
                (covariance[i][j], covariance[j][i]) = (entry, entry);
            }
        }
        *mean = each!(|axis| origin[axis] + offset[axis]);
        *ess = (*weight / *ess * *weight).max(1.0);
    }

    /// Finds the moments, by a second pass if the first one's origin was too far from the mean.
    #[inline(never)]
    pub(in crate::tracker) fn measure(&self, moments: &mut Moments<F, D>) {
        let origin = self.heavy_state();
        self.measure_about(&origin, moments);
        let mut is_near = true;
        for axis in 0..D {
            let step = moments.mean[axis] - origin[axis];
            is_near &= step * step <= F::from(NEAR_ORIGIN) * moments.covariance[axis][axis];
        }
        if !is_near {
            self.measure_about(&{ moments.mean }, moments);
        }
    }

    #[inline(always)]
    pub(in crate::tracker) fn moments(self) -> Moments<F, D> {
        let mut moments = Moments::EMPTY;
        self.measure(&mut moments);
        moments
    }

    /// The heaviest state. As an origin, it leaves a constant coordinate with no rounding at all.
    #[inline(always)]
    fn heavy_state(self) -> [F; D] {
        let (mut best, mut most) = ([F::NOUGHT; D], 0);
        for (state, weight) in self.iter() {
            if weight.to_bits() > most {
                (best, most) = (state, weight.to_bits());
            }
        }
        best
    }
}
