//! How far some of the particles are from the normal law that fits them.

use super::cloud::at;
use super::coordinate::Coordinate;
use super::fit::{Belief, Fit};
use super::sums::{add_times, add_up};

/// A histogram has this many bins, and this many of them to a standard deviation.
pub(super) const BINS: usize = 32;
const BINS_IN_SD: f32 = 5.0;

/// The third and fourth moments of a cloud that has been standardised: along each coordinate, and
/// then along each residual.
pub(super) struct Shape<const D: usize> {
    pub(super) skewness: [[f32; D]; 2],
    pub(super) kurtosis: [[f32; D]; 2],
    /// The evidence that the cloud is not normal, from those moments and from histograms. For a sample from a
    /// normal law it is about a half.
    pub(super) misfit: f32,
}

#[inline(always)]
fn bin_at(place: f32) -> usize {
    ((place * BINS_IN_SD + (BINS / 2) as f32) as u32 as usize).min(BINS - 1)
}

impl<F: Coordinate, const D: usize> Belief<'_, F, D> {
    /// Gives the weight of the particle in a slot, and where it lies in standard deviations: along each
    /// coordinate, and then along each residual.
    #[inline]
    pub(super) fn place(&self, slot: u32, fit: &Fit<F, D>) -> (f32, [[f32; D]; 2]) {
        let (weight, offset) = self.particle(slot, &fit.mean);
        let residuals = fit.factors.residuals(offset);
        let plain = each!(|axis| (offset[axis] * fit.scales[0][axis]).to_f32());
        (weight, [plain, each!(|axis| (residuals[axis] * fit.scales[1][axis]).to_f32())])
    }

    /// The bin of a particle along an axis. Axes from D on are those of the residuals.
    #[inline(never)]
    pub(super) fn bin(&self, slot: u32, fit: &Fit<F, D>, axis: usize) -> usize {
        bin_at(at(self.place(slot, fit).1.as_flattened(), axis as u32, 0.0))
    }

    /// Writes each bin's share of the weight.
    #[inline(never)]
    pub(super) fn histogram(
        &self,
        slots: &[u32],
        fit: &Fit<F, D>,
        axis: usize,
        shares: &mut [f32; BINS],
    ) {
        *shares = [0.0; BINS];
        if axis < D && self.spread_angles.is_none() {
            let (mean, scale) = (fit.mean[axis], fit.scales[0][axis]);
            for &slot in slots {
                if let (Some(state), Some(weight)) =
                    (self.states.get(slot as usize), self.weights.get(slot as usize))
                {
                    shares[bin_at(((state[axis] - mean) * scale).to_f32())] += weight;
                }
            }
        } else {
            for &slot in slots {
                shares[self.bin(slot, fit, axis) % BINS] += at(self.weights, slot, 0.0);
            }
        }
        shares.iter_mut().for_each(|share| *share /= fit.weight);
    }

    #[inline(always)]
    pub(super) fn shape(&self, slots: &[u32], fit: &Fit<F, D>) -> Shape<D> {
        let shape = self.higher_moments(slots, fit);
        Shape { misfit: shape.misfit.max(self.roughness(slots, fit)), ..shape }
    }

    /// Moments miss a row of modes under a normal envelope, but it puts kinks in a histogram. This is
    /// the most on any coordinate, over four times what a sample from a normal law has.
    #[inline(never)]
    fn roughness(&self, slots: &[u32], fit: &Fit<F, D>) -> f32 {
        let (shares, mut most) = (&mut [0.0; BINS], 0f32);
        for axis in (0..D).filter(|&axis| !fit.factors.is_flat(axis)) {
            self.histogram(slots, fit, axis, shares);
            let kinks = (2..BINS).map(|bin| shares[bin - 2] + shares[bin] - 2.0 * shares[bin - 1]);
            most = most.max(kinks.map(|kink| kink * kink).sum());
        }
        // The bell's own curve accounts for a little.
        (most - 3e-4) * fit.ess / 24.0
    }

    #[inline(never)]
    fn higher_moments(&self, slots: &[u32], fit: &Fit<F, D>) -> Shape<D> {
        let ([mut skewness, mut kurtosis], bend) = add_up(
            slots.iter(),
            #[inline(always)]
            |([cubes, fourths], bend): &mut ([[[f32; D]; 2]; 2], [f32; D]), &slot| {
                let (weight, places) = self.place(slot, fit);
                let mut radius = 0.0;
                for (place, (cubes, fourths)) in places.iter().zip(cubes.iter_mut().zip(fourths)) {
                    radius = 0.0;
                    axes!(axis < D => {
                        let square = weight * place[axis] * place[axis];
                        radius += square;
                        cubes[axis] += square * place[axis];
                        fourths[axis] += square * place[axis] * place[axis];
                    });
                }
                add_times(bend, radius, &places[1]);
            },
        );
        let moments = skewness.as_flattened_mut().iter_mut().chain(kurtosis.as_flattened_mut());
        moments.for_each(|sum| *sum /= fit.weight);

        // Each square is over its variance in a normal sample. The vector E[|y|² y] is the skewness
        // of Móri, Rohatgi and Székely: unlike that of each axis, it sees a bend.
        let (rank, mut sum) = (fit.factors.rank() as f32, 0.0);
        for axis in (0..D).filter(|&axis| !fit.factors.is_flat(axis)) {
            let (bend, excess) = (bend[axis] / fit.weight, kurtosis[1][axis] - 3.0);

            sum += bend * bend / (2.0 * rank + 4.0) + excess * excess / 24.0;
        }
        Shape { skewness, kurtosis, misfit: fit.ess * sum / (4.0 * rank.max(1.0)) }
    }
}
