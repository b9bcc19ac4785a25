//! What only the user knows: how far the tracker may move a coordinate, and where it may put it.

use crate::arch::square_root;
use core::array::from_fn;

use super::angles::Angles;
use super::coordinate::Coordinate;
use crate::base::Error;

#[derive(Clone, Copy)]
pub struct Limits<F, const D: usize> {
    max_jitter: [F; D],
    lower: [F; D],
    upper: [F; D],
}

impl<F: Coordinate, const D: usize> Limits<F, D> {
    pub(crate) fn none() -> Self {
        let far = F::from(f32::INFINITY);
        Self { max_jitter: [far; D], lower: [F::NEG_INFINITY; D], upper: [far; D] }
    }

    pub(super) fn with_max_jitter(self, max_jitter: [F; D]) -> Result<Self, Error> {
        check::<D>(|axis| max_jitter[axis] >= F::NOUGHT)?;
        Ok(Self { max_jitter, ..self })
    }

    pub(super) fn with_bounds(self, lower: [F; D], upper: [F; D]) -> Result<Self, Error> {
        let leaves_room = |low: F, high: F| low < F::HUGE && F::NOUGHT - high < F::HUGE;
        check::<D>(|axis| lower[axis] <= upper[axis] && leaves_room(lower[axis], upper[axis]))?;
        Ok(Self { lower, upper, ..self })
    }

    #[inline(always)]
    fn is_copied(&self, axis: usize) -> bool {
        self.max_jitter[axis % D].size() == F::Bits::default()
    }

    /// Whether some coordinate is only ever copied, so that every particle needs a parent.
    #[inline(always)]
    pub(super) fn has_copies(&self) -> bool {
        (0..D).any(|axis| self.is_copied(axis))
    }

    /// The angles that may be given whole turns: those that are neither copied nor bounded.
    #[inline(never)]
    pub(super) fn free(&self, angles: Angles) -> Angles {
        let is_bounded = |axis: usize| self.lower[axis].is_number() || self.upper[axis].is_number();
        Angles::new::<D>(from_fn(|i| angles.has(i) && !self.is_copied(i) && !is_bounded(i)))
    }

    /// The first two neighbouring axes that are out of order. Those that are copied come first, and
    /// those with no cap last, so that a cap binds no axis that has a looser kind.
    #[inline(always)]
    pub(super) fn disorder(&self) -> Option<usize> {
        let kind =
            |i: usize| u8::from(!self.is_copied(i)) + u8::from(!self.max_jitter[i].is_number());
        (1..D).find(|&axis| kind(axis - 1) > kind(axis))
    }

    /// The largest jitter for each residual, as a share of its deviation, given each coordinate's
    /// inverse deviation. A residual moves its own coordinate and all the later ones.
    #[inline(never)]
    pub(super) fn largest_jitter(&self, scales: &[F; D]) -> [f32; D] {
        let (mut sizes, mut size) = ([1.0; D], 1f32);
        for axis in (0..D).rev() {
            if scales[axis] > F::NOUGHT {
                size = size.min(jitter_that_moves((self.max_jitter[axis] * scales[axis]).to_f32()));
            }
            sizes[axis] = size;
        }
        sizes
    }

    /// Reflects a child into the bounds, and gives it the coordinates that are only copied.
    #[inline(never)]
    pub(super) fn confined(&self, mut child: [F; D], parent: &[F; D]) -> [F; D] {
        for axis in 0..D {
            let (x, low, high) = (child[axis], self.lower[axis], self.upper[axis]);
            let clamped = |x| {
                if x < low {
                    low
                } else if x > high {
                    high
                } else {
                    x
                }
            };
            let wall = clamped(x);
            let x = if wall == x { x } else { clamped(wall + (wall - x)) };
            child[axis] = if self.is_copied(axis) { parent[axis] } else { x };
        }
        child
    }

    #[inline(always)]
    pub(super) fn keep_copies(&self, child: &mut [F; D], parent: &[F; D]) {
        *child = each!(|axis| if self.is_copied(axis) { parent[axis] } else { child[axis] });
    }

    #[inline(always)]
    pub(super) fn holds(&self, state: &[F; D]) -> bool {
        (0..D).all(|axis| self.lower[axis] <= state[axis] && state[axis] <= self.upper[axis])
    }

    /// Whether a move with these deviations is within the caps.
    #[inline(always)]
    pub(super) fn allows(&self, sd: &[F; D]) -> bool {
        (0..D).all(|axis| sd[axis].unsigned() <= self.max_jitter[axis])
    }

    #[inline(always)]
    pub(super) fn rows_mut(&mut self) -> [&mut [F; D]; 3] {
        [&mut self.max_jitter, &mut self.lower, &mut self.upper]
    }
}

fn check<const D: usize>(is_sound: impl Fn(usize) -> bool) -> Result<(), Error> {
    (0..D).find(|&axis| !is_sound(axis)).map_or(Ok(()), |axis| Err(Error::BadLimit { axis }))
}

/// The jitter h that moves a particle so many deviations. With a² + h² = 1, a particle goes from x to
/// a x + h z, which is a mean square of 2 − 2a.
#[inline(always)]
fn jitter_that_moves(distance: f32) -> f32 {
    let square = distance * distance;
    if square < 2.0 { distance * square_root(1.0 - 0.25 * square) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_binds_its_own_residual_and_the_earlier_ones() {
        let limits = Limits::none().with_max_jitter([f32::INFINITY, 0.2, f32::INFINITY]).unwrap();
        let [first, second, third] = limits.largest_jitter(&[1.0, 0.5, 1.0]);
        let shrink = square_root(1.0 - second * second);
        assert!((2.0 - 2.0 * shrink - 0.01).abs() < 1e-6);
        assert_eq!((first, third, limits.disorder()), (second, 1.0, Some(1)));
    }

    #[test]
    fn a_child_is_reflected_and_then_clamped() {
        let limits = Limits::none().with_bounds([0.0f32; 3], [1.0; 3]).unwrap();
        assert_eq!(limits.confined([-0.25, 1.25, 7.0], &[0.5; 3]), [0.25, 0.75, 0.0]);
    }
}
