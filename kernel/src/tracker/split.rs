//! Cuts a cloud into parts that are each nearer a normal law than the whole.
//!
//! A part is cut in two if a normal law for each half is likelier than one for both. That parts
//! separate modes, takes a halo off a core, and chops a thin curve into pieces that are nearly
//! straight. A normal cloud is left whole, at the cost of one look at its shape.

use super::cloud::{at, put};
use super::coordinate::Coordinate;
use super::fit::{Belief, Fit};
use super::matrix::Factors;
use super::shape::{BINS, Shape};
use super::sums::rounding;
use crate::base::Surely;

/// How many times over a cloud may be cut.
const LEVELS: u8 = 4;
pub(super) const MAX_PARTS: usize = 1 << LEVELS;

/// Some of the particles: a range of a list of slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub(super) start: u32,
    pub(super) len: u32,
    pub(super) weight: f32,

    pub(super) level: u8,
    /// Whether its last cut went through the cloud, and not through a gap.
    pub(super) is_piece: bool,
}

impl Part {
    #[inline(always)]
    pub(super) fn of(self, slots: &mut [u32]) -> &mut [u32] {
        slots
            .get_mut(self.start as usize..(self.start + self.len) as usize)
            .surely()
            .unwrap_or_default()
    }
}

pub(super) type Parts = heapless::Vec<Part, MAX_PARTS>;

/// Where to cut.
#[derive(Clone, Copy)]
enum Cut {
    /// Across an axis, before this bin.
    Across { axis: usize, bin: usize },
    /// Between the particles that are nearer the mean than most, and the others.
    Around,
}

/// Moves the slots that pass a test to the front, and returns them and the others.
#[inline(never)]
pub(super) fn partition<'s>(
    slots: &'s mut [u32],
    test: &mut dyn FnMut(u32) -> bool,
) -> (&'s mut [u32], &'s mut [u32]) {
    let mut passed = 0;
    for next in 0..slots.len() {
        let (slot, other) = (slots[next], at(slots, passed, 0));
        slots[next] = other;
        put(slots, passed, slot);
        passed += u32::from(test(slot));
    }
    slots.split_at_mut_checked(passed as usize).surely().unwrap_or_default()
}

impl<F: Coordinate, const D: usize> Belief<'_, F, D> {
    /// Lists every slot, those that have weight first, and returns those.
    #[inline(never)]
    pub(super) fn list<'s>(&self, slots: &'s mut [u32]) -> &'s mut [u32] {
        slots.iter_mut().zip(0..).for_each(|(place, slot)| *place = slot);
        if self.weights.iter().fold(true, |all, weight| all & (weight.to_bits() != 0)) {
            return slots;
        }
        partition(slots, &mut |slot| at(self.weights, slot, 0.0).to_bits() != 0).0
    }

    /// Sorts slots that have weight into `parts`. With `modes_only`, it cuts only through gaps.
    /// Returns the last part's fit, and its misfit.
    #[inline(never)]
    pub(super) fn split(
        &self,
        slots: &mut [u32],
        modes_only: bool,
        parts: &mut Parts,
    ) -> (Fit<F, D>, f32) {
        let (mut part, mut waiting) = (
            Part { len: slots.len() as u32, ..Part::default() },
            heapless::Vec::<_, { LEVELS as usize }>::new(),
        );
        loop {
            let members = part.of(slots);
            let fit = self.fit(members, 0.0);
            let shape = self.shape(members, &fit);
            if part.level < LEVELS
                && let Some((len, is_piece)) = self.cut(members, &fit, &shape, modes_only)
            {
                part = Part { level: part.level + 1, is_piece, ..part };
                waiting
                    .push(Part { start: part.start + len, len: part.len - len, ..part })
                    .surely()
                    .ok();
                part.len = len;
                continue;
            }
            parts.push(Part { weight: fit.weight, ..part }).surely().ok();
            match waiting.pop() {
                Some(next) => part = next,
                None => return (fit, shape.misfit),
            }
        }
    }

    /// Makes the best cut, if there is a good one. Returns the size of the first half, and whether
    /// the halves touch.
    #[inline(always)]
    fn cut(
        &self,
        slots: &mut [u32],
        fit: &Fit<F, D>,
        shape: &Shape<D>,
        modes_only: bool,
    ) -> Option<(u32, bool)> {
        // No normal law fits an angle that goes all the way round.
        let is_round = |&axis: &usize| {
            self.angles.has(axis)
                && !fit.factors.is_flat(axis)
                && fit.scales[0][axis] < F::from(0.7)
        };
        if let Some(axis) = (0..D).find(is_round).filter(|_| !modes_only) {
            let (cut, is_gap) = self.threshold(slots, fit, axis);
            let (low, high) = self.divide(slots, fit, cut);
            if !low.is_empty() && !high.is_empty() {
                return Some((low.len() as u32, !is_gap));
            }
        }

        // Kurtosis less squared skewness is 3 for a normal law, 1.8 for a uniform one, and 1 for two
        // points. The first residual is the first coordinate.
        let moments = shape.skewness.as_flattened().iter().zip(shape.kurtosis.as_flattened());
        let mut scores = [[f32::INFINITY; D]; 2];
        let scores = scores.as_flattened_mut();
        for (axis, (score, (skewness, &kurtosis))) in scores.iter_mut().zip(moments).enumerate() {
            if axis != D && kurtosis > 0.5 {
                *score = kurtosis - skewness * skewness;
            }
        }
        if !modes_only && shape.misfit < 1.0 && scores.iter().all(|&score| score > 2.2) {
            return None;
        }

        let (mut best, mut most) = (None, 0.0);
        for attempt in 0..4 {
            let (cut, is_gap) = if attempt < 3 {
                let lower = |best: (usize, f32), next: (usize, f32)| {
                    if next.1 < best.1 { next } else { best }
                };
                let (axis, _) =
                    scores.iter().copied().enumerate().fold((2 * D, f32::INFINITY), lower);
                let Some(score) = scores.get_mut(axis) else { continue };
                *score = f32::INFINITY;
                self.threshold(slots, fit, axis)
            } else if shape.kurtosis[1].iter().any(|&kurtosis| kurtosis > 5.0) && !modes_only {
                (Cut::Around, false)
            } else {
                break;
            };
            if modes_only && !is_gap {
                continue;
            }
            let (low, high) = self.divide(slots, fit, cut);
            if low.is_empty() || high.is_empty() {
                continue;
            }
            let gain = self.gain([low, high], fit);
            // A gap among this many particles is no accident.
            let gain = if is_gap && fit.ess > 48.0 { gain.max(0.01) } else { gain };
            if gain > most {
                (best, most) = (Some((cut, !is_gap && attempt < 3)), gain);
            }
        }
        best.map(|(cut, is_piece)| (self.divide(slots, fit, cut).0.len() as u32, is_piece))
    }

    /// Otsu's threshold on an axis, which leaves the most variance between the halves, and whether
    /// it lies in a gap.
    #[inline(never)]
    fn threshold(&self, slots: &[u32], fit: &Fit<F, D>, axis: usize) -> (Cut, bool) {
        let shares = &mut [0.0; BINS];
        self.histogram(slots, fit, axis, shares);
        let mean: f32 = shares.iter().zip(0u8..).map(|(share, bin)| share * f32::from(bin)).sum();
        let (mut below, mut moment, mut most, mut best) = (0.0, 0.0, 0.0, (0, false));
        for bin in 1..BINS {
            below += shares[bin - 1];
            moment += shares[bin - 1] * ((bin - 1) as f32 - mean);
            let (lighter, near) = (below.min(1.0 - below), shares[bin - 1] + shares[bin]);
            // Every cut through a gap is as good, so lean towards the emptiest.
            let between = moment * moment / (below * (1.0 - below)) * (1.0 - near / 8.0);
            if lighter > 1e-5 && between > most {
                (most, best) = (between, (bin, near < 0.1 * lighter));
            }
        }
        (Cut::Across { axis, bin: best.0 }, best.1)
    }

    #[inline(never)]
    fn divide<'s>(
        &self,
        slots: &'s mut [u32],
        fit: &Fit<F, D>,
        cut: Cut,
    ) -> (&'s mut [u32], &'s mut [u32]) {
        let rank = fit.factors.rank() as f32;
        partition(slots, &mut |slot| match cut {
            Cut::Across { axis, bin } => self.bin(slot, fit, axis) < bin,
            Cut::Around => self.place(slot, fit).1[1].iter().map(|y| y * y).sum::<f32>() < rank,
        })
    }

    /// What the mean log-likelihood gains if each half has a normal law of its own, less a penalty for a
    /// small sample that is a little over Akaike's.
    #[inline(never)]
    fn gain(&self, halves: [&[u32]; 2], whole: &Fit<F, D>) -> f32 {
        let (rank, mut gain) = (whole.factors.rank() as f32, 0.0);
        for slots in halves {
            let half = self.moments(Some(slots), 0.0);
            let (factors, share) =
                (Factors::new(&half.covariance, rounding(slots.len())), half.weight / whole.weight);
            gain += share
                * (libm::logf(share)
                    - 0.3 * rank * (rank + 3.0) / (half.ess - rank - 1.0).max(0.1));
            for (&sd, &scale) in
                factors.sd.iter().zip(&whole.scales[1]).filter(|pair| *pair.1 > F::NOUGHT)
            {
                gain -= share * libm::logf((sd * scale).to_f32().max(1e-3));
            }
        }
        gain
    }
}
