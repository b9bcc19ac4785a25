//! The schemes that give each parent the whole part of its expected count, and leave only the
//! fractional parts to chance. Those are exact, in units of `1 / total`, and sum to an integer.

use rand_core::Rng;

use super::offsets::Offsets;
use super::strata::Strata;
use crate::masses::{Masses, place};
use crate::sink::Sink;

/// Lays the fractional parts end to end, with a probe in each unit of their length.
pub(super) fn residual(masses: &impl Masses, mut offsets: impl Offsets, mut sink: impl Sink) {
    let strata = Strata::new(masses.total(), sink.draws());
    let (mut stratum, mut part, mut probes) = (0, 0, 0);
    masses.for_each(
        #[inline(always)]
        |parent, mass| {
            let (whole, fraction) = strata.split(mass);
            let carry;
            (carry, part) = strata.carry(part + fraction);
            stratum += carry;
            let below = strata.probes_below((stratum, part), offsets.at(stratum));
            sink.repeat(parent, whole + below - probes);
            probes = below;
        },
    );
    // Take all n words, so that the generator's state does not depend on the weights.
    offsets.at(sink.draws());
}

/// Each parent in turn meets the one whose fraction is still open. Mass moves between the two,
/// keeping both expectations, until one fraction is 0 or 1 (Gerber, Chopin and Whiteley,
/// arXiv:1707.01845).
pub(super) fn ssp(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), mut sink: impl Sink) {
    let strata = Strata::new(masses.total(), sink.draws());
    let total = strata.total;
    let (mut open, mut held) = (0, 0);
    masses.for_each(
        #[inline(always)]
        |parent, mass| {
            let (whole, fraction) = strata.split(mass);
            let (extra, left) = strata.carry(held + fraction);
            let (stay, odds) = if extra == 0 { (held, left) } else { (total - held, total - left) };
            let stays = place(rng.next_u32(), odds) < stay;
            if extra == 1 && !stays {
                sink.insert(open);
            }
            sink.repeat(parent, whole + (extra & u32::from(stays)));
            (open, held) = (if stays { open } else { parent }, left);
        },
    );
}
