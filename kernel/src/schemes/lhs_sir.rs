//! LHS-SIR, or stratified resampling: slot k has the probe (k + uₖ) / n, and the uₖ are
//! independent.

use rand_core::Rng;

use super::engines::offsets::Ring;
use super::engines::{blocks, walk};
use super::masses::Masses;
use super::sink::Sink;

#[inline(always)]
pub(super) fn resample(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    if masses.outline().backend.uses_blocks() {
        blocks::stratify(masses, &mut Ring::new(rng, sink.draws()), sink);
    } else {
        walk::independent(masses, rng, sink);
    }
}
