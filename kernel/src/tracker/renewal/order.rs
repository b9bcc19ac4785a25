//! Puts the coordinates whose jitter is capped first, for the length of a renewal.
//!
//! Each coordinate is jittered given those before it. So the free ones, being last, can be drawn afresh
//! and still keep their correlation with the capped ones.

use core::array::from_fn;

use crate::tracker::angles::Angles;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::limits::Limits;

/// The user's axis that is in each place.
pub(super) struct Order<const D: usize>([u8; D]);

#[inline(never)]
pub(super) fn sort<F: Coordinate, const D: usize>(
    states: &mut [[F; D]],
    limits: &mut Limits<F, D>,
    angles: &mut Angles,
) -> Order<D> {
    let mut order: [u8; D] = from_fn(|axis| axis as u8);
    while let Some(axis) = limits.disorder() {
        let (first, second) = (axis.wrapping_sub(1) % D, axis % D);
        order.swap(first, second);
        limits.rows_mut().into_iter().for_each(|row| row.swap(first, second));
    }
    *angles = Angles::new(order.map(|axis| angles.has(axis.into())));
    permute(states, &order);
    Order(order)
}

#[inline(always)]
pub(super) fn unsort<F: Coordinate, const D: usize>(states: &mut [[F; D]], order: &Order<D>) {
    let mut places = [0; D];
    (0..D).for_each(|place| places[usize::from(order.0[place]) % D] = place as u8);
    permute(states, &places);
}

#[inline(never)]
fn permute<F: Coordinate, const D: usize>(states: &mut [[F; D]], sources: &[u8; D]) {
    for state in states {
        *state = each!(|axis| state[usize::from(sources[axis]) % D]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copied_axes_come_first_and_go_back() {
        let mut limits = Limits::none().with_max_jitter([f32::INFINITY, 0.5, 0.0]).unwrap();
        let (mut states, mut angles) = ([[1.0, 2.0, 3.0]], Angles::new([true, false, false]));
        let order = sort(&mut states, &mut limits, &mut angles);
        assert!(states == [[3.0, 2.0, 1.0]] && angles.has(2) && !angles.has(0));
        unsort(&mut states, &order);
        assert_eq!(states, [[1.0, 2.0, 3.0]]);
    }
}
