//! The Srinivasan sampling process. Fractions of an offspring are exact, in units of `1 / total`.

use core::cell::Cell;
use core::hint::select_unpredictable as select;

use rand_core::Rng;

use super::engines::bulk::for_each_run;
use super::engines::offsets::draw;
use super::engines::strata::Strata;
use super::masses::{Masses, place};
use super::sink::Sink;
use crate::arch::BLOCK;

#[inline(always)]
pub(super) fn resample(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    if masses.outline().backend.uses_blocks() {
        ssp::<BLOCK>(masses, rng, sink)
    } else {
        ssp::<1>(masses, rng, sink)
    }
}

/// Each parent in turn meets the one whose fraction is still open. Mass moves between the two,
/// keeping both expectations, until one fraction is 0 or 1 (Gerber, Chopin and Whiteley,
/// arXiv:1707.01845). `RUN` is the longest run of masses.
fn ssp<const RUN: usize>(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), mut sink: impl Sink) {
    let strata = Strata::new(masses.total(), sink.draws());
    let (mut open, mut held) = (0, 0);
    let (mut words, mut counts) = ([0; RUN], [0; RUN]);
    for_each_run(
        masses,
        #[inline(always)]
        |first, masses| {
            draw(rng, masses.len(), &mut words);
            let earlier = open;
            let mut earlier_extra = 0;
            // The open parent's count, in this run or before it.
            let cells = Cell::from_mut(&mut counts[..]).as_slice_of_cells();
            let mut open_count = Cell::from_mut(&mut earlier_extra);
            for (i, ((&mass, &word), count)) in masses.iter().zip(&words).zip(cells).enumerate() {
                let (whole, fraction) = strata.split(mass);
                let (extra, left) = strata.carry(held + fraction);
                let mirror = |part: u64| select(extra == 0, part, strata.total - part);
                let stays = place(word, mirror(left)) < mirror(held);
                count.set(whole);
                let closed = select(stays, count, open_count);
                closed.set(closed.get() + extra);
                (open, open_count) = select(stays, (open, open_count), (first + i, count));
                held = left;
            }
            if earlier_extra == 1 {
                sink.insert(earlier);
            }
            for (i, &count) in counts.iter().enumerate().take(masses.len()) {
                sink.repeat(first + i, count);
            }
        },
    );
}
