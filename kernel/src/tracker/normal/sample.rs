//! Weighted particles to read, and their moments.

use crate::tracker::coordinate::Coordinate;
use crate::tracker::sums::add_up;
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

/// Of weights and their squares, of weighted offsets, and of their products.
type Sums<F, const D: usize> = (([f32; 2], [F; D]), [[F; D]; D]);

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

    /// The moments, from one pass. They are precise if the `origin` is near the mean.
    #[inline(never)]
    pub(in crate::tracker) fn moments_about(self, origin: &[F; D]) -> Moments<F, D> {
        let (([weight, squares], sums), mut covariance) = add_up(
            self.iter(),
            #[inline(always)]
            |((totals, sums), products): &mut Sums<F, D>, (state, weight)| {
                let offset = each!(|axis| state[axis] - origin[axis]);
                *totals = [totals[0] + weight, totals[1] + weight * weight];
                let weighted = each!(|axis| offset[axis].times(weight.into()));
                axes!(axis < D => sums[axis] += weighted[axis]);
                triangle!(i, j => products[i][j] += weighted[i].times(offset[j]));
            },
        );
        let share = F::from(1.0) / weight.into();
        let offset = each!(|axis| sums[axis] * share);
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
        let mean = each!(|axis| origin[axis] + offset[axis]);
        Moments { weight, ess: (weight / squares * weight).max(1.0), mean, covariance }
    }

    /// The moments, from a second pass if the first one's origin was too far from the mean.
    #[inline(never)]
    pub(in crate::tracker) fn moments(self) -> Moments<F, D> {
        let mut origin = self.heavy_state();
        let mut passes = 1;
        loop {
            let moments = self.moments_about(&origin);
            let is_near = |axis: usize| {
                let step = moments.mean[axis] - origin[axis];
                step * step <= F::from(NEAR_ORIGIN) * moments.covariance[axis][axis]
            };
            if passes == 2 || (0..D).all(is_near) {
                return moments;
            }
            (origin, passes) = (moments.mean, passes + 1);
        }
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
