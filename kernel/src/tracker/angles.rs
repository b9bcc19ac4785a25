//! Coordinates that go round.

use core::f32::consts::{PI, TAU};

use super::coordinate::Coordinate;
use super::tuning::SEAM_BINS;

/// Which coordinates are angles: a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Angles(u32);

impl Angles {
    pub(super) const NONE: Self = Self(0);

    pub(super) const fn new<const D: usize>(axes: [bool; D]) -> Self {
        let (mut bits, mut axis) = (0, 0);
        while axis < D {
            bits |= (axes[axis] as u32) << axis;
            axis += 1;
        }
        Self(bits)
    }

    #[inline(always)]
    pub(super) fn has(self, axis: usize) -> bool {
        self.0.wrapping_shr(axis as u32) & 1 == 1
    }

    /// Brings the angles to within a half turn of zero.
    #[inline(always)]
    pub(super) fn wrap<F: Coordinate, const D: usize>(self, state: [F; D]) -> [F; D] {
        each!(|axis| if self.has(axis) { state[axis].wrapped() } else { state[axis] })
    }

    /// The way from `origin` to `state`: for an angle, the short way round.
    #[inline(always)]
    pub(super) fn offset<F: Coordinate, const D: usize>(
        self,
        state: &[F; D],
        origin: &[F; D],
    ) -> [F; D] {
        self.wrap(each!(|axis| state[axis] - origin[axis]))
    }
}

/// The same angle, within a half turn of `centre`.
#[inline(always)]
pub(super) fn near<F: Coordinate>(angle: F, centre: F) -> F {
    centre + (angle - centre).wrapped()
}

/// The sine and the cosine.
#[inline(never)]
pub(super) fn direction<F: Coordinate>(angle: F) -> [F; 2] {
    angle.wrapped().direction()
}

/// The angle of a [`direction`] of any length up to one, in a fifth of the flash of libm's `atan2`.
///
/// A guess that is under a quarter turn off is moved by the sine of its error. That leaves a sixth of
/// the error's cube, so four moves reach an `f64`'s precision.
#[inline(always)]
pub(super) fn angle_of<F: Coordinate>([sine, cosine]: [F; 2]) -> F {
    let length = (sine * sine + cosine * cosine).root();
    let mut angle = F::from(if cosine < F::NOUGHT { PI } else { 0.0 });
    if length > F::NOUGHT {
        for _ in 0..4 {
            let [own_sine, own_cosine] = direction(angle);
            angle += (sine * own_cosine - cosine * own_sine) / length;
        }
    }
    angle.wrapped()
}

/// Whether the states are all within two radians of the first on an axis, so that none needs wrapping.
/// That is usual, and quicker.
#[inline(never)]
pub(super) fn are_together<F: Coordinate, const D: usize>(states: &[[F; D]], axis: usize) -> bool {
    let Some(&first) = states.first().and_then(|state| state.get(axis)) else { return true };
    let gaps = states.iter().map(|state| (state[axis] - first).to_f32().to_bits());
    // A float has this bit just when its size is 2 or more.
    gaps.fold(0, |all, bits| all | bits) & 2f32.to_bits() == 0
}

/// The angle to bring the others [`near`], so that the wrap falls where there is least weight. It is
/// `None` if they will do as they are.
#[inline(never)]
pub(super) fn centre<F: Coordinate, const D: usize>(
    states: &[[F; D]],
    weights: &[f32],
    axis: usize,
) -> Option<F> {
    let first = *states.first()?.get(axis)?;
    if are_together(states, axis) {
        // An angle that kept growing would lose its digits.
        return (first.unsigned() > TAU.into()).then(|| first.wrapped());
    }
    let mut shares = [0.0; SEAM_BINS];
    for (state, weight) in states.iter().zip(weights) {
        let turn = (state[axis].wrapped().to_f32() + PI) / TAU;
        shares[(turn * SEAM_BINS as f32) as u32 as usize % SEAM_BINS] += weight;
    }
    // The bins start at −π, so this is a half turn from the middle of the emptiest.
    Some(((emptiest(&shares) as f32 + 0.5) * (TAU / SEAM_BINS as f32)).into())
}

/// The bin of a circle that has the least weight near it.
#[inline(always)]
fn emptiest(shares: &[f32; SEAM_BINS]) -> usize {
    let (mut best, mut least) = (0, f32::INFINITY);
    for bin in 0..SEAM_BINS {
        let mut crowd = 0.0;
        for far in 0..SEAM_BINS / 4 {
            let sides =
                shares[(bin + far) % SEAM_BINS] + shares[(bin + SEAM_BINS - far) % SEAM_BINS];
            crowd = 2.0 * crowd + sides;
        }
        if crowd < least {
            (best, least) = (bin, crowd);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_angle_is_found_from_its_direction() {
        for angle in (-314..=314).map(|step| f64::from(step) / 100.0) {
            let exact = [0.01 * libm::sin(angle), 0.01 * libm::cos(angle)];
            assert!((angle_of(exact) - angle).abs() < 1e-14, "{angle}");
            assert!((f64::from(angle_of(exact.map(|x| x as f32))) - angle).abs() < 1e-6, "{angle}");
        }
        assert_eq!(angle_of([0f32; 2]), 0.0);
    }

    #[test]
    fn the_wrap_falls_between_two_opposite_modes() {
        let states = [[3.1f32], [-3.1], [0.05], [-0.05]];
        let centre = centre(&states, &[0.25; 4], 0).unwrap();
        let [a, b, c, d] = states.map(|[angle]| near(angle, centre));
        assert!((a - b).abs() < 0.1 && (c - d).abs() < 0.11);
    }

    #[test]
    fn angles_that_are_together_are_left_alone_until_they_have_grown() {
        assert_eq!(centre(&[[3.1f32], [3.2]], &[0.5; 2], 0), None);
        assert!(centre(&[[63.1f32], [63.2]], &[0.5; 2], 0).unwrap().abs() < PI);
    }
}
