//! Systematic resampling: slot k has the probe (k + u) / n, with one u for all.

use rand_core::Rng;

use super::engines::offsets::Shared;
use super::engines::{blocks, walk};
use super::masses::Masses;
use super::sink::Sink;

#[inline(always)]
pub(super) fn resample(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    let offset = rng.next_u32();
    if masses.outline().backend.uses_blocks() {
        blocks::stratify(masses, &mut Shared(offset), sink);
    } else {
        walk::shared(masses, offset, sink);
    }
}
