//! Residual resampling: the whole part of each expected count, then the fractional parts laid end
//! to end with a probe in each unit of their length.
//!
//! Taking out whole offspring moves a point back by whole strata. So this is Latin hypercube in
//! which a point in stratum k meets the offset of stratum k less the whole offspring so far.

use rand_core::Rng;

use super::engines::blocks::{self, BlockOffsets, PART, Span};
use super::engines::offsets::{Independent, Offsets, Ring};
use super::engines::strata::Strata;
use super::masses::Masses;
use super::sink::Sink;
use crate::arch::{BLOCK, Backend, FRACTION};

/// The difference of two neighbouring positions is within this of the parent's true width.
const WIDTH_ERROR: u32 = 4;

/// The offsets of the fractional parts.
struct Remainder<O> {
    offsets: O,
    /// The whole offspring so far.
    wholes: u32,
}

#[inline(always)]
pub(super) fn resample(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    if masses.outline().backend.uses_blocks() {
        in_blocks(masses, rng, sink)
    } else {
        serial(masses, rng, sink)
    }
}

fn serial(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), mut sink: impl Sink) {
    let n = sink.draws();
    let mut remainder = Remainder { offsets: Independent::new(rng, n), wholes: 0 };
    let parents = masses.iter_from(0).enumerate();
    remainder.assign(Strata::new(masses.total(), n), parents, (0, 0), &mut sink);
    // Take all n words, so that the generator's state does not depend on the weights.
    remainder.offsets.at(n);
}

fn in_blocks(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    let n = sink.draws();
    let mut remainder = Remainder { offsets: Ring::new(rng, n), wholes: 0 };
    blocks::stratify(masses, &mut remainder, sink);
    remainder.offsets.at(n);
}

impl<O: Offsets> Remainder<O> {
    /// Gives their offspring to `parents`, whose fractional parts start at this point.
    #[inline(always)]
    fn assign(
        &mut self,
        strata: Strata,
        parents: impl Iterator<Item = (usize, u64)>,
        (mut stratum, mut part): (u32, u64),
        sink: &mut impl Sink,
    ) {
        for (parent, mass) in parents {
            let (whole, fraction) = strata.split(mass);
            let carry;
            (carry, part) = strata.carry(part + fraction);
            stratum += carry;
            self.wholes += whole;
            let end = self.wholes + strata.probes_below((stratum, part), self.offsets.at(stratum));
            sink.repeat(parent, end.saturating_sub(sink.filled()));
        }
    }
}

impl<O: Offsets> Offsets for Remainder<O> {
    #[inline(always)]
    fn at(&mut self, stratum: u32) -> u32 {
        self.offsets.at(stratum - self.wholes)
    }
}

impl<O: BlockOffsets> BlockOffsets for Remainder<O> {
    /// A block inside one stratum has no whole offspring.
    const SPARSE: u32 = 1;

    #[inline(always)]
    fn prepare(&mut self, first: u32) {
        self.offsets.prepare(first - self.wholes);
    }

    #[inline(always)]
    fn raise(&mut self, backend: Backend, span: Span, positions: &mut [u32; BLOCK]) -> bool {
        let mut widths = [positions[0] - span.start; BLOCK];
        for (width, pair) in widths[1..].iter_mut().zip(positions.windows(2)) {
            *width = pair[1] - pair[0];
        }
        let crossing = |&width: &u32| width.saturating_sub(WIDTH_ERROR) ^ (width + WIDTH_ERROR);
        if widths.iter().map(crossing).fold(0, |all, bits| all | bits) > PART {
            return false;
        }
        let (mut skipped, mut sum) = (widths, 0);
        for skipped in &mut skipped {
            sum += *skipped & !PART;
            *skipped = sum;
        }
        let wholes = self.wholes + (sum >> FRACTION);
        let span = Span { first: span.first - self.wholes, last: span.last - wholes, ..span };
        positions.iter_mut().zip(skipped).for_each(|(position, skipped)| *position -= skipped);
        let certain = self.offsets.raise(backend, span, positions);
        positions.iter_mut().zip(skipped).for_each(|(position, skipped)| *position += skipped);
        if certain {
            self.wholes = wholes;
        }
        certain
    }

    #[inline(always)]
    fn settle(
        &mut self,
        strata: Strata,
        parents: impl Iterator<Item = (usize, u64)>,
        sum: u64,
        sink: &mut impl Sink,
    ) {
        let (stratum, part) = strata.split(sum);
        self.assign(strata, parents, (stratum - self.wholes, part), sink);
    }
}
