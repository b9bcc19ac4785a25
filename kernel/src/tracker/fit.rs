//! The normal law that fits some of the particles, and how well it does.

use super::cloud::at;
use super::coordinate::{Angles, Coordinate, each};
use super::matrix::{Factors, inverses};
use super::sums::{add_times, add_up, rounding};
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

/// The weight, the effective sample size, the mean and the covariance of some particles.
pub(super) struct Moments<F, const D: usize> {
    pub(super) weight: f32,
    pub(super) ess: f32,
    pub(super) mean: [F; D],
    pub(super) covariance: [[F; D]; D],
}

impl<'a, F: Coordinate, const D: usize> Belief<'a, F, D> {
    #[inline(never)]
    pub(super) fn new(states: &'a [[F; D]], weights: &'a [f32], angles: Angles<D>) -> Self {
        Self { states, weights, angles, spread_angles: vectorised!(|_| angles.among(states)) }
    }

    /// The same with no regard for angles.
    #[inline(always)]
    pub(super) fn plain(states: &'a [[F; D]], weights: &'a [f32]) -> Self {
        Self { states, weights, angles: Angles::NONE, spread_angles: Angles::NONE }
    }

    /// A particle's weight, and its offset from `origin`.
    #[inline(always)]
    pub(super) fn particle(&self, slot: u32, origin: &[F; D]) -> (f32, [F; D]) {
        let offset = self.spread_angles.offset(&at(self.states, slot, *origin), origin);
        (at(self.weights, slot, 0.0), offset)
    }

    /// The moments of the particles in these slots, or of all, from one pass. They are precise if the
    /// `origin` is near the mean. Each particle counts for `extra` more than its own weight.
    #[inline(never)]
    pub(super) fn moments_about(
        &self,
        slots: Option<&[u32]>,
        origin: &[F; D],
        extra: f32,
    ) -> Moments<F, D> {
        let (([weight, squares], sums), mut covariance) = add_up(
            0..slots.map_or(self.states.len(), <[u32]>::len) as u32,
            #[inline(always)]
            |((totals, sums), products): &mut (([f32; 2], [F; D]), [[F; D]; D]), number| {
                let (weight, offset) =
                    self.particle(slots.map_or(number, |slots| at(slots, number, 0)), origin);
                let weight = weight + extra;
                *totals = [totals[0] + weight, totals[1] + weight * weight];
                for i in 0..D {
                    let weighted = offset[i] * weight.into();
                    sums[i] += weighted;
                    for j in 0..i + 1 {
                        products[i][j] += weighted * offset[j];
                    }
                }
            },
        );
        let offset = each!(|axis| sums[axis] / weight.into());
        for i in 0..D {
            for j in 0..i + 1 {
                let entry = covariance[i][j] / weight.into() - offset[i] * offset[j];
                let entry = if i == j && entry < F::NOUGHT { F::NOUGHT } else { entry };
                (covariance[i][j], covariance[j][i]) = (entry, entry);
            }
        }
        Moments {
            weight,
            ess: (weight / squares * weight).max(1.0),
            mean: each!(|axis| origin[axis] + offset[axis]),
            covariance,
        }
    }

    /// The same from a second pass, about the mean that the first found; and from more while an angle's
    /// mean moves far, since the short way round is only right from near the middle.
    #[inline(never)]
    pub(super) fn moments(&self, slots: Option<&[u32]>, extra: f32) -> Moments<F, D> {
        let first = slots.map_or_else(|| self.heavy_slot(), |slots| at(slots, 0, 0));
        let (first, angles) = (at(self.states, first, [F::NOUGHT; D]), self.spread_angles);
        // From a mode, another just opposite would be torn in two, and its halves would cancel.
        let mut origin =
            each!(|axis| first[axis] + F::from(if angles.has(axis) { 0.3 } else { 0.0 }));
        let mut passes = 0;
        loop {
            let moments = self.moments_about(slots, &origin, extra);
            let steps = each!(|axis| (moments.mean[axis] - origin[axis]).unsigned());
            let moved = |(axis, &step): (usize, &F)| angles.has(axis) && step > F::from(0.1);
            passes += 1;
            if passes > 1 && !steps.iter().enumerate().any(moved) || passes == 5 {
                return moments;
            }
            origin = moments.mean;
        }
    }

    /// The first particle that has at least half of the mean weight.
    #[inline]
    pub(super) fn heavy_slot(&self) -> u32 {
        let heavy = (0.5 / self.weights.len() as f32).to_bits();
        self.weights.iter().position(|weight| weight.to_bits() >= heavy).unwrap_or(0) as u32
    }

    /// Fits the particles in these slots, some of which must have weight.
    #[inline(never)]
    pub(super) fn fit(&self, slots: &[u32], extra: f32) -> Fit<F, D> {
        let Moments { weight, ess, mean, covariance } = self.moments(Some(slots), extra);
        let (sd, factors) =
            (each!(|i| covariance[i][i].root()), Factors::new(&covariance, rounding(slots.len())));
        Fit { weight, ess, mean, scales: [inverses(&sd), inverses(&factors.sd)], factors }
    }

    /// Gives the weight of the particle in a slot, and where it lies in standard deviations: along each
    /// coordinate, and then along each residual.
    #[inline]
    pub(super) fn place(&self, slot: u32, fit: &Fit<F, D>) -> (f32, [[f32; D]; 2]) {
        let (weight, offset) = self.particle(slot, &fit.mean);
        let residuals = fit.factors.residuals(offset);
        let plain = each!(|axis| (offset[axis] * fit.scales[0][axis]).to_f32());
        (weight, [plain, each!(|axis| (residuals[axis] * fit.scales[1][axis]).to_f32())])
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
