//! Stratified probes on a processor that predicts branches: a block at a time, with none.
//!
//! A parent's offspring end at the number of probes below its cumulative mass. Within a block
//! that mass is estimated, in strata, in 32-bit lanes. The estimate decides every probe unless
//! one lies within its error; then, for about one block in a hundred, exact arithmetic does.

use super::offsets::Offsets;
use super::strata::Strata;
use crate::arch::{BLOCK, Backend, FRACTION, RUN, Ratio, SPAN};
use crate::masses::Masses;
use crate::sink::Sink;

/// The fraction bits of a position.
const PART: u32 = (1 << FRACTION) - 1;
/// A position is short by less than this: under 2 for each mass, 2 for the product and 2 for
/// the block's start.
const ERROR: u32 = 2 * BLOCK as u32 + 4;
/// A shorter block is quicker done exactly.
const SHORTEST: usize = 24;

#[inline]
pub(super) fn stratify(masses: &impl Masses, offsets: impl Offsets, sink: impl Sink) {
    // Each arm is compiled knowing its back end.
    match masses.backend() {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2(avx2) => Backend::Avx2(avx2).vectorise(
            #[inline(always)]
            move || run(Backend::Avx2(avx2), masses, offsets, sink),
        ),
        _ => run(Backend::Portable, masses, offsets, sink),
    }
}

#[inline(always)]
fn run<O: Offsets>(backend: Backend, masses: &impl Masses, mut offsets: O, mut sink: impl Sink) {
    let (total, n) = (masses.total(), sink.draws());
    let strata = Strata::new(total, n);
    let over_total =
        |n: u32| (u128::from(n) << (64 + FRACTION)).checked_div(total.into()).unwrap_or(0);
    let (per_part, per_mass) = (over_total(1) as u64, over_total(n));
    let shift = per_mass.checked_ilog2().and_then(|log| log.checked_sub(32));
    let ratio = shift.map(|shift| Ratio { shift, fraction: (per_mass >> shift) as u32 });

    let (mut block, mut ends) = ([0; BLOCK], [0; BLOCK]);
    let (mut words, mut marks) = ([0; SPAN], [0; SPAN + RUN]);
    let (mut sum, mut end) = (0, (0, 0));
    for range in masses.blocks() {
        let (before, (base, part)) = (sum, end);
        sum += masses.fill(range.clone(), &mut block);
        end = strata.split(sum);
        let span = (end.0 - base) as usize;
        let Some(ratio) = ratio.filter(|_| span < SPAN - 1 && range.len() >= SHORTEST) else {
            let parents = range.zip(block.iter().copied());
            strata.assign(parents, before, |stratum| offsets.at(stratum), &mut sink);
            continue;
        };
        if range.len() < BLOCK {
            block.get_mut(range.len()..).unwrap_or_default().fill(0);
        }

        let start = ((u128::from(part) * u128::from(per_part)) >> 64) as u32;
        let mut doubt = false;
        if O::SHARED {
            backend.positions(&block, ratio, start + headroom(offsets.at(0)), &mut ends);
        } else {
            let window = words.get_mut(..=span).unwrap_or_default();
            offsets.fill(base, window);
            // A position just short of a stratum may really be past a probe at its very start.
            doubt =
                window.iter().fold(u32::MAX, |low, &word| low.min(word)) >> (32 - FRACTION) < ERROR;
            backend.positions(&block, ratio, start, &mut ends);
            for end in &mut ends {
                *end += headroom(words[(*end >> FRACTION) as usize]);
            }
        }
        doubt |= ends.iter().fold(0, |high, end| high.max(end & PART)) > PART - ERROR;

        if doubt {
            let offset = |stratum| {
                if O::SHARED {
                    offsets.at(stratum)
                } else {
                    words[(stratum - base) as usize % SPAN]
                }
            };
            strata.assign(range.zip(block.iter().copied()), before, offset, &mut sink);
        } else {
            sink.block(backend, range.start, base, &ends, &mut marks);
        }
    }
}

/// What a position must gain to carry into the next stratum exactly when it is past the probe.
#[inline(always)]
fn headroom(offset: u32) -> u32 {
    !offset >> (32 - FRACTION)
}
