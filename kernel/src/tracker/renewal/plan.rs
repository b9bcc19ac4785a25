//! Cuts the cloud into parts, and chooses each one's jitter.
//!
//! A part that is not a bell is cut across its oddest direction. That parts separate modes, slices a
//! skewed or bounded law, and chops a thin curve into pieces that are nearly straight.
//!
//! Each misfit is first multiplied by the *care*, from 0 to 1. That is low where there are too few
//! particles to keep a shape by copying them, so that a bell is the best guess.

use crate::arch::square_root;
use crate::base::Surely;
use crate::tracker::angles::Angles;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::normal::{Cut, Fit, Shape};
use crate::tracker::particles::Particles;
use crate::tracker::tuning::*;

/// Some neighbouring slots.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub(super) len: usize,
    pub(super) weight: f32,
    /// The share of its standard deviation that is drawn afresh.
    pub(super) jitter: f32,
    /// The slots that it is assigned.
    pub(super) count: usize,
}

pub(super) struct Plan<F, const D: usize> {
    /// In the order of their slots.
    pub(super) parts: heapless::Vec<Part, MAX_PARTS>,
    /// That of the last part that was looked at.
    pub(super) fit: Fit<F, D>,
    /// Whether the whole is too far from a bell to be taken for one.
    pub(super) is_odd: bool,
}

/// Where some particles come from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Whole,
    /// Every cut went through a gap.
    Mode,
    /// A cut went through the particles.
    Piece,
}

/// Slots that have yet to be looked at, and how many parts they may become.
#[derive(Clone, Copy)]
struct Waiting {
    len: u32,
    allowance: u8,
    origin: Origin,
}

impl<F: Coordinate, const D: usize> Plan<F, D> {
    pub(super) const EMPTY: Self =
        Self { parts: heapless::Vec::new(), fit: Fit::EMPTY, is_odd: false };
}

/// Sorts particles that all have weight into parts, no more than `count` offspring can fill. With no
/// `care` given, it follows from the particles.
#[inline(never)]
pub(super) fn plan<F: Coordinate, const D: usize>(
    plan: &mut Plan<F, D>,
    all: &mut Particles<'_, F, D>,
    count: usize,
    angles: Angles,
    mut care: Option<f32>,
) {
    let mut waiting = heapless::Vec::<Waiting, MAX_PARTS>::new();
    let whole = Waiting {
        len: all.len() as u32,
        allowance: most_parts(count, care.unwrap_or(1.0)),
        origin: Origin::Whole,
    };
    let (mut next, mut start) = (Some(whole), 0);
    while let Some(Waiting { len, allowance, origin }) = next {
        let particles = &mut all.range(start, len as usize);
        plan.fit.set(&particles.sample());
        let fit = &plan.fit;
        let shape = Shape::new(particles.sample(), fit, angles);
        let rank = fit.factors.rank() as f32;
        let care = *care.get_or_insert_with(|| care_for(fit.ess, rank));
        // A piece is too small to show all of its bend, so it is cut as fine as it may be.
        let is_odd = shape.misfit * care > 1.0 || origin == Origin::Piece && care >= FINE_FROM_CARE;
        plan.is_odd |= is_odd && origin == Origin::Whole;

        if allowance > 1
            && (is_odd || !shape.is_bell())
            && let Some(halves) = divide(particles, fit, &shape, is_odd)
        {
            let origin = if halves.have_gap && origin != Origin::Piece {
                Origin::Mode
            } else {
                Origin::Piece
            };
            let share = share_of(allowance, halves.low, len);
            let high = Waiting { len: len - halves.low, allowance: allowance - share, origin };
            waiting.push(high).surely().ok();
            next = Some(Waiting { len: halves.low, allowance: share, origin });
            continue;
        }
        let jitter = jitter_for(shape.misfit * care, fit.ess)
            .min(jitter_cap(origin, fit.ess, rank) / (care * care));
        plan.parts
            .push(Part { len: len as usize, weight: fit.weight, jitter, count: 0 })
            .surely()
            .ok();

        start += len as usize;
        next = waiting.pop();
    }
}

struct Halves {
    /// How many are in the first.
    low: u32,
    have_gap: bool,
}

/// Moves one side of a cut to the front. Unless the part `is_odd`, it cuts only through a gap.
#[inline(never)]
fn divide<F: Coordinate, const D: usize>(
    particles: &mut Particles<'_, F, D>,
    fit: &Fit<F, D>,
    shape: &Shape<F, D>,
    is_odd: bool,
) -> Option<Halves> {
    let cut = Cut::new(particles.sample(), fit, &shape.direction)?;
    let have_gap = cut.is_gap();
    (is_odd || have_gap).then(|| Halves {
        low: particles.partition(|state, _| cut.is_below(state)) as u32,
        have_gap,
    })
}

/// This bounds the work of a renewal. With little care the parts are larger, so that particles mix more.
fn most_parts(count: usize, care: f32) -> u8 {
    let most = if care >= FINE_FROM_CARE { MAX_PARTS } else { MAX_PARTS / 2 };
    (count / PART_SLOTS).clamp(1, most) as u8
}

/// How many of the parts allowed go to `low` of `len` particles. Each side gets a quarter or more, which
/// bounds the depth.
fn share_of(allowance: u8, low: u32, len: u32) -> u8 {
    let (fair, least) =
        ((u32::from(allowance) * low + len / 2) / len.max(1), allowance.div_ceil(4));
    (fair as u8).max(least).min(allowance - least)
}

fn care_for(ess: f32, rank: f32) -> f32 {
    (ess / (CARE_ESS * rank * rank)).min(1.0)
}

/// Jitter of h wears away about h² of what is odd in a shape. So it falls fast as the evidence of that
/// grows. It also falls with the sample's size, so that a shape which no test sees is kept in the end.
fn jitter_for(misfit: f32, ess: f32) -> f32 {
    1.0 / (misfit * misfit).max(square_root(ess / FULL_JITTER_UP_TO)).max(1.0)
}

/// A few particles look normal whatever their law, and a part is from a cloud that was not. A piece also
/// has edges, which only a jitter as short as the particles are apart, on a line or in a plane, will keep.
fn jitter_cap(origin: Origin, ess: f32, rank: f32) -> f32 {
    match origin {
        Origin::Whole => 1.0,
        Origin::Mode => ess / (MODE_ESS * rank),
        Origin::Piece if rank < 2.0 => (ess / PIECE_ESS).min(1.0 / ess),
        Origin::Piece => (ess / (PIECE_ESS * rank)).min(1.0 / square_root(ess)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bell_is_drawn_afresh_unless_the_sample_is_huge() {
        assert_eq!(
            [0.4, 1.0, 2.0, 10.0].map(|misfit| jitter_for(misfit, 150.0)),
            [1.0, 1.0, 0.25, 0.01]
        );
        assert_eq!(jitter_for(0.4, 100.0 * FULL_JITTER_UP_TO), 0.1);
    }

    #[test]
    fn a_piece_is_jittered_less_than_a_mode_and_a_small_part_less_than_a_large_one() {
        assert_eq!(jitter_cap(Origin::Whole, 4.0, 2.0), 1.0);
        assert!(
            jitter_cap(Origin::Mode, 4.0, 2.0) < 0.2 && jitter_cap(Origin::Mode, 100.0, 2.0) > 1.0
        );
        assert!((jitter_cap(Origin::Piece, 100.0, 2.0) - 0.1).abs() < 1e-6);
    }

    #[test]
    fn few_particles_in_many_coordinates_are_taken_for_a_bell() {
        assert!(care_for(150.0, 8.0) == 1.0 && care_for(20.0, 15.0) < 0.05);
    }

    #[test]
    fn the_parts_are_bounded_and_no_side_of_a_cut_takes_nearly_all() {
        assert_eq!([1, 31, 32, 256, 1 << 26].map(|n| most_parts(n, 1.0)), [1, 1, 2, 16, 16]);
        assert_eq!(most_parts(256, 0.2), 8);
        assert_eq!([1, 50, 99].map(|low| share_of(16, low, 100)), [4, 8, 12]);
        assert_eq!([1, 99].map(|low| share_of(2, low, 100)), [1, 1]);
    }
}
