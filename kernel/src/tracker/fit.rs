//! The normal law that fits some of the particles, and how well it does.

use super::cloud::at;
use super::coordinate::{Angles, Coordinate, each};
use super::matrix::{Factors, inverses};
use super::sums::{add_products, add_times, add_up, rounding};
use crate::arch::vectorised;

/// A histogram has this many bins, and this many of them to a standard deviation.
pub(super) const BINS: usize = 32;
const BINS_IN_SD: f32 = 5.0;

/// Weighted particles, to read.
#[derive(Clone, Copy)]
pub(super) struct Belief<'a, F, const D: usize> {
    pub(super) states: &'a [[F; D]],
    /// They sum to one.
    pub(super) weights: &'a [f32],
    pub(super) angles: Angles<D>,
    /// Those that offsets must wrap.
    pub(super) spread_angles: Angles<D>,
}

/// The weight, the mean and the covariance of some particles.
#[derive(Clone, Copy)]
pub(super) struct Fit<F, const D: usize> {
    pub(super) weight: f32,
    pub(super) ess: f32,
    pub(super) mean: [F; D],
    /// One over the standard deviation of each coordinate, and of each residual; or zero.
    pub(super) scales: [[F; D]; 2],
    pub(super) factors: Factors<F, D>,
}

/// The third and fourth moments of a cloud that has been standardised: along each coordinate, and
/// then along each residual.
pub(super) struct Shape<const D: usize> {
    pub(super) skewness: [[f32; D]; 2],
    pub(super) kurtosis: [[f32; D]; 2],
    /// The evidence that the cloud is not normal, from those moments and from histograms. For a sample from a
    /// normal law it is about a half.
    pub(super) misfit: f32,
}

/// Moves `mean` by the mean offset from it, and again while an angle moves far: the short way round
/// is only right from near the middle.
#[inline(always)]
pub(super) fn seek_mean<F: Coordinate, const D: usize>(
    mut mean: [F; D],
    angles: Angles<D>,
    mut offset_from: impl FnMut(&[F; D]) -> [F; D],
) -> [F; D] {
    // A mode just opposite would be torn in two, and the halves would cancel.
    mean = each(|axis| if angles.has(axis) { mean[axis] + F::from(0.3) } else { mean[axis] });
    for _ in 0..4 {
        let offset = offset_from(&mean);
        mean = each(|axis| mean[axis] + offset[axis]);
        if (0..D).all(|axis| !angles.has(axis) || offset[axis].size() < F::from(0.4).size()) {
            break;
        }
    }
    mean
}

impl<'a, F: Coordinate, const D: usize> Belief<'a, F, D> {
    #[inline(never)]
    pub(super) fn new(states: &'a [[F; D]], weights: &'a [f32], angles: Angles<D>) -> Self {
        Self {
            states,
            weights,
            angles,
            spread_angles: vectorised!(|_| angles.among(states.iter())),
        }
    }

    /// A particle's weight, and its offset from `origin`.
    #[inline(always)]
    pub(super) fn particle(&self, slot: u32, origin: &[F; D]) -> (f32, [F; D]) {
        let offset = self.spread_angles.offset(&at(self.states, slot, *origin), origin);
        (at(self.weights, slot, 0.0), offset)
    }

    /// The weight of the particles in these slots, their effective sample size and their mean.
    #[inline(never)]
    pub(super) fn centre(&self, slots: &[u32]) -> (f32, f32, [F; D]) {
        let heavier = |best: u32, next: u32| {
            let bits = |slot| at(self.weights, slot, 0.0).to_bits();
            if bits(next) > bits(best) { next } else { best }
        };
        let first = slots.iter().copied().take(8).reduce(heavier).unwrap_or(0);
        let (mut weight, mut squares) = (0.0, 0.0);
        let mean =
            seek_mean(at(self.states, first, [F::NOUGHT; D]), self.spread_angles, |origin| {
                let sums: [F; D];
                ([weight, squares], sums) = add_up(
                    slots.iter(),
                    #[inline(always)]
                    |(totals, sums): &mut ([f32; 2], _), &slot| {
                        let (weight, offset) = self.particle(slot, origin);
                        *totals = [totals[0] + weight, totals[1] + weight * weight];
                        add_times(sums, weight.into(), &offset);
                    },
                );
                each(|axis| sums[axis] / weight.into())
            });
        (weight, (weight / squares * weight).max(1.0), mean)
    }

    /// The lower triangle of their covariance, given their `weight` and `mean`. In it, each particle
    /// counts for `extra` more than its own weight.
    #[inline(never)]
    pub(super) fn covariance(
        &self,
        slots: &[u32],
        weight: f32,
        mean: &[F; D],
        extra: f32,
    ) -> [[F; D]; D] {
        let mut sums: [[F; D]; D] = add_up(
            slots.iter(),
            #[inline(always)]
            |sums, &slot| {
                let (weight, offset) = self.particle(slot, mean);
                add_products(sums, (weight + extra).into(), &offset);
            },
        );
        sums.as_flattened_mut().iter_mut().for_each(|sum| *sum = *sum / weight.into());
        sums
    }

    /// Fits the particles in these slots, some of which must have weight.
    #[inline(never)]
    pub(super) fn fit(&self, slots: &[u32], extra: f32) -> Fit<F, D> {
        let (weight, ess, mean) = self.centre(slots);
        let covariance = self.covariance(slots, weight, &mean, extra);
        let (sd, factors) =
            (each(|i| covariance[i][i].root()), Factors::new(&covariance, rounding(slots.len())));
        Fit { weight, ess, mean, scales: [inverses(&sd), inverses(&factors.sd)], factors }
    }

    /// Gives the weight of the particle in a slot, and where it lies in standard deviations: along each
    /// coordinate, and then along each residual.
    #[inline]
    pub(super) fn place(&self, slot: u32, fit: &Fit<F, D>) -> (f32, [[f32; D]; 2]) {
        let (weight, offset) = self.particle(slot, &fit.mean);
        let residuals = fit.factors.residuals(offset);
        let plain = each(|axis| (offset[axis] * fit.scales[0][axis]).to_f32());
        (weight, [plain, each(|axis| (residuals[axis] * fit.scales[1][axis]).to_f32())])
    }

    /// The bin of a particle along an axis, and its weight. Axes from D on are those of the residuals.
    #[inline(always)]
    pub(super) fn bin(&self, slot: u32, fit: &Fit<F, D>, axis: usize) -> (usize, f32) {
        let (weight, place) = match self
            .states
            .get(slot as usize)
            .filter(|_| axis < D && self.spread_angles.is_none())
        {
            Some(state) => (
                at(self.weights, slot, 0.0),
                ((state[axis] - fit.mean[axis]) * fit.scales[0][axis]).to_f32(),
            ),
            None => self.place_on(slot, fit, axis),
        };

        (((place * BINS_IN_SD + (BINS / 2) as f32) as u32 as usize).min(BINS - 1), weight)
    }

    #[inline(never)]
    fn place_on(&self, slot: u32, fit: &Fit<F, D>, axis: usize) -> (f32, f32) {
        let (weight, places) = self.place(slot, fit);
        (weight, at(places.as_flattened(), axis as u32, 0.0))
    }

    /// Each bin's share of the weight.
    #[inline(never)]
    pub(super) fn histogram(&self, slots: &[u32], fit: &Fit<F, D>, axis: usize) -> [f32; BINS] {
        let mut shares = [0.0; BINS];

        for &slot in slots {
            let (bin, weight) = self.bin(slot, fit, axis);
            shares[bin] += weight;
        }
        let scale = 1.0 / fit.weight;
        shares.iter_mut().for_each(|share| *share *= scale);
        shares
    }

    #[inline(never)]
    pub(super) fn shape(&self, slots: &[u32], fit: &Fit<F, D>) -> Shape<D> {
        let ([mut skewness, mut kurtosis], bend) = add_up(
            slots.iter(),
            #[inline(always)]
            |([cubes, fourths], bend): &mut ([[[f32; D]; 2]; 2], [f32; D]), &slot| {
                let ((weight, places), mut radius) = (self.place(slot, fit), 0.0);
                for (kind, place) in places.iter().enumerate() {
                    radius = 0.0;
                    for axis in 0..D {
                        let square = weight * place[axis] * place[axis];
                        let cube = square * place[axis];
                        radius += square;
                        cubes[kind][axis] += cube;
                        fourths[kind][axis] += cube * place[axis];
                    }
                }
                add_times(bend, radius, &places[1]);
            },
        );
        let moments = skewness.as_flattened_mut().iter_mut().chain(kurtosis.as_flattened_mut());
        moments.for_each(|sum| *sum /= fit.weight);

        // Each square is over its variance in a normal sample. The vector E[|y|² y] is the skewness
        // of Móri, Rohatgi and Székely: unlike that of each axis, it sees a bend.
        let (rank, mut sum, mut roughest) = (fit.factors.rank() as f32, 0.0, 0f32);
        for axis in (0..D).filter(|&axis| !fit.factors.is_flat(axis)) {
            let (bend, excess) = (bend[axis] / fit.weight, kurtosis[1][axis] - 3.0);

            sum += bend * bend / (2.0 * rank + 4.0) + excess * excess / 24.0;
            // Moments miss a row of modes under a normal envelope, but it makes a histogram rough.
            let shares = self.histogram(slots, fit, axis);
            let kinks = shares
                .iter()
                .zip(&shares[1..])
                .zip(&shares[2..])
                .map(|((a, b), c)| a + c - (b + b));
            roughest = roughest.max(kinks.map(|kink| kink * kink).sum::<f32>() - 3e-4);
        }
        Shape {
            skewness,
            kurtosis,
            misfit: fit.ess * (sum / (4.0 * rank.max(1.0))).max(roughest / 24.0),
        }
    }
}
