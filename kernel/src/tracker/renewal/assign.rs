//! Gives each part its slots.

use super::Offspring;
use super::plan::Part;
use crate::tracker::coordinate::Coordinate;
use crate::tracker::particles::Particles;
use crate::tracker::tuning::*;

/// Shares `count` slots among the parts, mostly by weight. Pairs are not torn apart.
#[inline(never)]
pub(super) fn share_out(parts: &mut [Part], count: usize, offspring: Offspring) {
    let unit = if offspring == Offspring::Paired { 2 } else { 1 };
    // Each part has one unit to start with.
    let spare = (count / unit).saturating_sub(parts.len());
    let even = EVEN_SHARE / parts.len() as f32;
    let (mut share, mut given) = (0.0, 0);
    for (number, part) in parts.iter_mut().enumerate() {
        share += (1.0 - EVEN_SHARE) * part.weight + even;
        let through =
            unit * (((share * spare as f32 + 0.5) as u32 as usize).min(spare) + number + 1);
        part.count = through - given;
        given = through;
    }
    if let Some(last) = parts.last_mut() {
        last.count = last.count + count - given;
    }
}

/// Has `draw` renew each part, given slots that start with its particles and have room for its
/// offspring. It leaves the offspring in order, with no slot between them.
#[inline(always)]
pub(super) fn for_each_part<F: Coordinate, const D: usize>(
    parts: &[Part],
    room: &mut Particles<'_, F, D>,
    draw: &mut dyn FnMut(&mut Particles<'_, F, D>, &Part),
) {
    // The parts that shrink go first, and all close up to the left.
    let (mut from, mut packed, mut end) = (0, 0, 0);
    for part in parts {
        if part.count <= part.len {
            draw(&mut room.range(from, part.len), part);
        }
        let kept = part.len.min(part.count);
        if packed < from {
            (0..kept).for_each(|slot| room.swap(from + slot, packed + slot));
        }
        (from, packed, end) = (from + part.len, packed + kept, end + part.count);
    }
    // Then each moves right to its place, from the last, and there is room for it to grow.
    for part in parts.iter().rev() {
        let kept = part.len.min(part.count);
        (packed, end) = (packed - kept, end - part.count);
        if packed < end {
            (0..kept).rev().for_each(|slot| room.swap(packed + slot, end + slot));
        }
        if part.count > part.len {
            draw(&mut room.range(end, part.count), part);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_light_part_lives_on_and_pairs_stay_whole() {
        let mut parts = [1e-9, 0.7, 0.3].map(|weight| Part { weight, ..Part::default() });
        share_out(&mut parts, 101, Offspring::Paired);
        assert_eq!(parts.map(|part| part.count), [12, 56, 33]);
    }

    #[test]
    fn each_part_is_drawn_from_its_own_particles_into_its_own_slots() {
        let parts =
            [(1, 3), (4, 1), (2, 3)].map(|(len, count)| Part { len, count, ..Part::default() });
        let mut states = [0.0f32, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0].map(|x| [x]);
        let room =
            &mut Particles { states: &mut states, logs: &mut [0.0; 7], weights: &mut [0.0; 7] };
        for_each_part(&parts, room, &mut |particles, part| {
            let [x] = particles.states[0];
            assert!(particles.states[..part.len].iter().all(|state| *state == [x]));
            particles.states[..part.count].fill([x + 10.0]);
        });
        assert_eq!(states.map(|[x]| x), [10.0, 10.0, 10.0, 11.0, 12.0, 12.0, 12.0]);
    }
}
