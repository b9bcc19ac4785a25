//! Stratified probes on a processor that predicts branches: a block at a time, with none.
//!
//! A parent's offspring end at the number of probes below its cumulative mass. Within a block
//! that mass is estimated, in strata, in 32-bit lanes. The estimate decides every probe unless
//! one lies within its error; then, for about one block in a hundred, exact arithmetic does.

use rand_core::Rng;

use super::bulk;
use super::offsets::{AHEAD, Offsets, Ring, Shared};
use super::strata::{Strata, divide};
use crate::arch::{BLOCK, Backend, FRACTION, RUN, SPAN, Scale, vectorised};
use crate::schemes::masses::{Masses, Outline};
use crate::schemes::sink::Sink;

/// The fraction bits of a position.
pub(crate) const PART: u32 = (1 << FRACTION) - 1;
/// A position is short by less than this: under 2 for each mass, 5 for the product and 2 for
/// the block's start.
const ERROR: u32 = 2 * BLOCK as u32 + 7;

/// Offsets that can be applied to a whole block.
pub(crate) trait BlockOffsets: Offsets + Sized {
    /// A block that spans fewer strata is searched for each probe, not visited for each parent.
    const SPARSE: u32 = 16;

    /// Does a little work ahead of need, keeping the offsets from stratum `first` on.
    #[inline(always)]
    fn prepare(&mut self, _first: u32) {}

    /// Moves each position that is past its stratum's probe into the next stratum. Returns false if
    /// any is in doubt.
    fn raise(&mut self, backend: Backend, span: Span, positions: &mut [u32; BLOCK]) -> bool;

    /// Settles a block that is in doubt: `parents`, as indices and masses, which start at mass `sum`.
    #[inline(always)]
    fn settle(
        &mut self,
        strata: Strata,
        parents: impl Iterator<Item = (usize, u64)>,
        mut sum: u64,
        sink: &mut impl Sink,
    ) {
        for (parent, mass) in parents {
            sum += mass;
            let point = strata.split(sum);
            let end = strata.probes_below(point, self.at(point.0));
            // The first few may have had their offspring already.
            sink.repeat(parent, end.saturating_sub(sink.filled()));
        }
    }
}

/// Where a block lies.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    /// The stratum that its positions are counted from.
    pub(crate) first: u32,
    /// The stratum that it ends in.
    pub(crate) last: u32,
    /// The position at which it starts.
    pub(crate) start: u32,
}

/// What a position must gain to carry into the next stratum exactly when it is past the probe.
#[inline(always)]
fn headroom(offset: u32) -> u32 {
    !offset >> (32 - FRACTION)
}

/// Whether each position would be in the same stratum without its error.
#[inline(always)]
fn cannot_carry(positions: &[u32; BLOCK]) -> bool {
    positions.iter().fold(0, |all, position| all | ((position & PART) + ERROR)) <= PART
}

impl BlockOffsets for Shared {
    #[inline(always)]
    fn raise(&mut self, _: Backend, _: Span, positions: &mut [u32; BLOCK]) -> bool {
        positions.iter_mut().for_each(|position| *position += headroom(self.0));
        cannot_carry(positions)
    }
}

impl<R: Rng + ?Sized> BlockOffsets for Ring<'_, R> {
    #[inline(always)]
    fn prepare(&mut self, first: u32) {
        self.top_up(first);
    }

    #[inline(always)]
    fn raise(&mut self, backend: Backend, span: Span, positions: &mut [u32; BLOCK]) -> bool {
        // A position just short of a stratum may really be past a probe at its very start.
        let no_early_probe =
            |ring: &Self| ring.lowest(span.first, span.last) >> (32 - FRACTION) >= ERROR;
        let ring = self.up_to(span.last);
        if let Some([to_probe, to_end]) = backend.pass_probes(ring, span.first, positions) {
            return to_probe >= ERROR && (to_end >= ERROR || no_early_probe(self));
        }
        let mut offsets = [0; BLOCK];
        backend.gather(ring, span.first, positions, &mut offsets);
        let enough = no_early_probe(self) || cannot_carry(positions);
        for (position, offset) in positions.iter_mut().zip(offsets) {
            *position += headroom(offset);
        }
        enough && cannot_carry(positions)
    }
}

#[inline]
pub(crate) fn stratify(masses: &impl Masses, offsets: &mut impl BlockOffsets, sink: impl Sink) {
    vectorised!(masses.outline().backend, move |backend| run(backend, masses, offsets, sink));
}

#[inline(always)]
fn run<M: Masses, O: BlockOffsets>(
    backend: Backend,
    masses: &M,
    offsets: &mut O,
    mut sink: impl Sink,
) {
    let (Outline { len, total, .. }, n) = (masses.outline(), sink.draws());
    let strata = Strata::new(total, n);
    let over_total = |n: u32| divide(u128::from(n) << (64 + FRACTION), total);
    let (per_part, per_mass) = (over_total(1) as u64, over_total(n));
    // A mass times `2^(shift - 32) * (1 + fraction / 2^32)` is its width in positions, provided
    // that `per_mass` has the 33 bits for that.
    let shift = (per_mass >> 32).checked_ilog2();
    let (reach, shift) = shift.map_or((0, 0), |shift| (SPAN - AHEAD, shift));
    let fraction = (per_mass >> shift) as u32;

    let (mut positions, mut marks) = ([0; BLOCK], [0; SPAN + RUN]);
    let (mut sum, mut end) = (0, (0, 0));
    for range in bulk::blocks(len) {
        let (before, (base, part)) = (sum, end);
        let start = ((u128::from(part) * u128::from(per_part)) >> 64) as u32;
        // The generator keeps the integer units busy while the vector units find the masses.
        sum += bulk::estimate(
            backend,
            masses,
            range.start,
            Scale { shift, fraction, start },
            &mut positions,
            #[inline(always)]
            || offsets.prepare(base),
        );
        if !M::STEADY && sum > total {
            return;
        }
        end = strata.split(sum);
        if ((end.0 - base) as usize) < reach {
            let done = if end.0 - base < O::SPARSE {
                let probes = strata.probes_below(end, offsets.at(end.0));
                search(&positions, range.start, base, probes, offsets, &mut sink)
            } else {
                let span = Span { first: base, last: end.0, start };
                let certain = offsets.raise(backend, span, &mut positions);
                if certain {
                    bulk::write(backend, range.start, base, &positions, &mut marks, &mut sink);
                }
                certain
            };
            if done {
                continue;
            }
        }
        let parents = bulk::reread(masses, range, sum - before);
        offsets.settle(strata, parents, before, &mut sink);
    }
}

/// Finds the parents of the probes before number `end`. Returns false at the first in doubt.
#[inline(always)]
fn search(
    positions: &[u32; BLOCK],
    first: usize,
    base: u32,
    end: u32,
    offsets: &mut impl Offsets,
    sink: &mut impl Sink,
) -> bool {
    for stratum in sink.filled()..end {
        let probe = (stratum - base) << FRACTION | offsets.at(stratum) >> (32 - FRACTION);
        let passed = positions.partition_point(|&position| position <= probe);
        if positions.get(passed.wrapping_sub(1)).is_some_and(|last| last + ERROR > probe) {
            return false;
        }
        sink.repeat(first + passed, 1);
    }
    true
}
