//! Stratified probes on a microcontroller: one pass, no division and no buffer.
//!
//! With masses multiplied by n, a stratum is exactly `total` wide, so the walk need only track
//! how far the cumulative mass is past the next probe.

use super::offsets::Offsets;
use crate::masses::place;
use crate::sink::Sink;

/// Whether `total * n` fits the walk's 63 bits, and n the 16 that [`times`] needs.
#[inline(always)]
pub(super) fn fits(total: u64, n: u32) -> bool {
    total < 1 << 46 && n < 1 << 16
}

#[inline(never)]
pub(super) fn stratify(
    masses: impl Iterator<Item = u32>,
    total: u64,
    mut offsets: impl Offsets,
    mut sink: impl Sink,
) {
    let n = sink.draws();
    let mut offset = place(offsets.at(0), total) as i64;
    // Not negative when the cumulative mass is strictly past the probe.
    let mut lead = -1 - offset;
    for (parent, mass) in masses.enumerate() {
        lead += times(mass, n) as i64;
        while lead >= 0 {
            sink.push(parent);
            let next = place(offsets.at(sink.filled()), total) as i64;
            lead -= total as i64 + next - offset;
            offset = next;
        }
    }
}

/// `mass * n` for a 16-bit n.
#[inline(always)]
fn times(mass: u32, n: u32) -> u64 {
    // A stand-in for "Armv6-M", which has no widening multiply and would call a routine.
    if cfg!(all(target_arch = "arm", not(target_has_atomic = "32"))) {
        (u64::from((mass >> 16) * n) << 16) + u64::from((mass & 0xffff) * n)
    } else {
        u64::from(mass) * u64::from(n)
    }
}
