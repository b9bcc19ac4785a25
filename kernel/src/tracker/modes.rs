//! The groups of particles that have a gap between them.

use super::angles::{centre, near};
use super::cloud::Cloud;
use super::coordinate::Coordinate;
use super::normal::{Cut, Fit, Moments, Sample};
use super::particles::range;
use super::tuning::MAX_PARTS;
use crate::arch::mode::in_default_mode;

/// A bell: a group of a tracker's particles that lies apart from the others, or a smoothed belief.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Mode<const D: usize, F = f32> {
    /// Its share of the weight.
    pub weight: f32,
    /// Its mean.
    pub mean: [F; D],
    /// Its covariance matrix.
    pub covariance: [[F; D]; D],
}

/// The particles, each with the number of its mode.
struct Labelled<'a, F, const D: usize> {
    sample: Sample<'a, F, D>,
    labels: &'a mut [u32],
    /// What each angle is brought near.
    centres: [Option<F>; D],
}

impl<F: Coordinate, const D: usize> Labelled<'_, F, D> {
    fn unrolled(&self, state: &[F; D]) -> [F; D] {
        each!(|axis| self.centres[axis].map_or(state[axis], |centre| near(state[axis], centre)))
    }

    /// Lends `look` the particles of one mode.
    fn with<T>(&self, label: u32, look: impl FnOnce(Sample<'_, F, D>) -> T) -> T {
        let lens = |slot, state: &mut [F; D], weight: &mut f32| match self.labels.get(slot) {
            Some(&own) if own == label => *state = self.unrolled(state),
            _ => *weight = 0.0,
        };
        look(Sample { lens: Some(&lens), ..self.sample })
    }

    /// Gives a `new` label to those of a mode's particles that are beyond a gap. Returns the mode's
    /// weight if it has none.
    fn split(&mut self, label: u32, new: Option<u32>) -> Option<f32> {
        let fit = self.with(label, Fit::new);
        let direction = new.and_then(|_| self.with(label, |sample| gap(sample, &fit)));
        let cut =
            direction.as_ref().and_then(|way| self.with(label, |all| Cut::new(all, &fit, way)));
        let Some((cut, new)) = cut.zip(new) else { return Some(fit.weight) };
        for (slot, state) in self.sample.states.iter().enumerate() {
            let is_beyond = !cut.is_below(&self.unrolled(state));
            if let Some(own) = self.labels.get_mut(slot).filter(|own| **own == label && is_beyond) {
                *own = new;
            }
        }
        None
    }
}

/// The direction of a coordinate or of a residual that has a gap across it.
#[inline(never)]
pub(super) fn gap<F: Coordinate, const D: usize>(
    sample: Sample<'_, F, D>,
    fit: &Fit<F, D>,
) -> Option<[F; D]> {
    let unit = |axis, size: F| each!(|other| if other == axis { size } else { F::NOUGHT });
    let axes = || (0..D).filter(|&axis| !fit.factors.is_flat(axis));
    let coordinates = axes().map(|axis| unit(axis, fit.scales[axis]));
    let residuals = axes().skip(1).map(|axis| fit.direction(&unit(axis, F::from(1.0))));
    let has_gap = |way: &[F; D]| Cut::new(sample, fit, way).is_some_and(|cut| cut.is_gap());
    coordinates.chain(residuals).find(has_gap)
}

/// The modes, heaviest first.
#[inline]
pub(super) fn modes<F: Coordinate, const D: usize>(
    cloud: Cloud<'_, F, D>,
) -> impl ExactSizeIterator<Item = Mode<D, F>> {
    let (len, angles) = (cloud.len(), cloud.state.angles);
    let sample = Sample::new(range(cloud.room.states, 0, len), range(cloud.room.weights, 0, len));
    let mut all =
        Labelled { sample, labels: range(cloud.scratch.indices(), 0, len), centres: [None; D] };
    let (mut weights, mut count) = ([0f32; MAX_PARTS], 1);
    in_default_mode(|| {
        all.labels.fill(0);
        for axis in (0..D).filter(|&axis| angles.has(axis)) {
            all.centres[axis % D] = centre(sample.states, sample.weights, axis);
        }
        let mut label = 0;
        while label < count {
            match all.split(label, (count < MAX_PARTS as u32).then_some(count)) {
                Some(weight) => (weights[label as usize % MAX_PARTS], label) = (weight, label + 1),
                None => count += 1,
            }
        }
    });
    (0..count).map(move |_| {
        let heaviest = (0..MAX_PARTS).max_by_key(|&label| weights[label].to_bits()).unwrap_or(0);
        let weight = core::mem::take(&mut weights[heaviest % MAX_PARTS]);
        in_default_mode(|| {
            let Moments { mean, covariance, .. } =
                all.with(heaviest as u32, |sample| sample.moments());
            Mode { weight: weight.min(1.0), mean: angles.wrap(mean), covariance }
        })
    })
}
