//! Stratified probes on a microcontroller: one pass and no buffer.
//!
//! With masses multiplied by n, a stratum is exactly `total` wide, so the walk need only track
//! how far the cumulative mass is past the next probe. Every route here is exact.
//!
//! No route is inlined, so each has a small processor's registers to itself, and the stack holds
//! only one at a time.

use core::ops::AddAssign;

use rand_core::Rng;

use crate::arch::NARROW_MULTIPLY;
use crate::base::cold_path;
use crate::schemes::masses::{Masses, Outline, place};
use crate::schemes::sink::Sink;

/// A probe in each stratum, each at an offset of its own.
#[inline(always)]
pub(crate) fn independent(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    let Outline { total, fine, .. } = masses.outline();
    if !fine && total < 1 << 46 && sink.draws() < 1 << 16 {
        narrow(masses, rng, sink);
    } else {
        wide(masses, || rng.next_u32(), sink);
    }
}

/// A probe in each stratum, all at the offset `word`.
#[inline(always)]
pub(crate) fn shared(masses: &impl Masses, word: u32, sink: impl Sink) {
    let (Outline { total, fine, .. }, n) = (masses.outline(), sink.draws());
    let fits = if NARROW_MULTIPLY { total >> 32 < n.into() } else { total < 1 << 46 };
    if !fine && fits && n < 1 << 15 {
        even::<NARROW_MULTIPLY>(masses, word, sink);
    } else {
        wide(masses, move || word, sink);
    }
}

/// Evenly spaced probes on the coarse grid.
///
/// Where multiplying is slow, it can `DIVIDE` the probes by n instead. A probe is then a multiple
/// of `1 / n`, and rounding up adds under `n / 2^31` in all: never enough to reach a whole mass.
#[inline(never)]
fn even<const DIVIDE: bool>(masses: &impl Masses, word: u32, sink: impl Sink) {
    let n = sink.draws();
    let scale = |length| (if DIVIDE { quotient(length, n) } else { length }) as i64;
    let (first, gap) = (scale(place(word, masses.total())), scale(masses.total()));
    let mut push = sink.one_by_one();
    // Not negative when the cumulative mass is strictly past the probe.
    let (mut lead, mut parent) = (-1 - first, 0);
    masses.try_for_each_coarse(
        #[inline(always)]
        |mass| {
            lead += if DIVIDE { i64::from(mass) << 31 } else { times(mass, n) };
            if lead >= 0 {
                push(parent)?;
                lead -= gap;
                // Few parents have a second offspring, and the first then runs straight through.
                while lead >= 0 {
                    cold_path();
                    push(parent)?;
                    lead -= gap;
                }
            }
            parent += 1;
            Some(())
        },
    );
}

/// Independent probes on the coarse grid, when `total * n` fits 63 bits.
#[inline(never)]
fn narrow(masses: &impl Masses, rng: &mut (impl Rng + ?Sized), sink: impl Sink) {
    let n = sink.draws();
    let widths = masses.iter_from(0).map(|mass| times(mass as u32, n));
    walk(widths, masses.total(), || rng.next_u32(), sink);
}

/// Any probes, any total and any n.
#[inline(never)]
fn wide(masses: &impl Masses, word: impl FnMut() -> u32, sink: impl Sink) {
    let n = u64::from(sink.draws());
    // Two short products, where the compiler would make four.
    let width =
        |mass: u64| (i128::from((mass >> 32) * n) << 32) + i128::from(mass as u32 as u64 * n);
    walk(masses.iter_from(0).map(width), masses.total(), word, sink);
}

/// Lays `widths` end to end, and places a probe in each stratum by the next `word`.
#[inline(always)]
fn walk<Length: Copy + Ord + From<i64> + AddAssign>(
    mut widths: impl Iterator<Item = Length>,
    total: u64,
    mut word: impl FnMut() -> u32,
    sink: impl Sink,
) {
    let (n, mut push) = (sink.draws(), sink.one_by_one());
    // `rest` is from the last probe to the end of its stratum.
    let (mut lead, mut rest, mut passed) = (Length::from(-1), 0, 0);
    for _ in 0..n {
        let offset = place(word(), total);
        lead += (-((rest + offset) as i64)).into();
        rest = total - offset;
        while lead < 0.into() {
            let Some(width) = widths.next() else { return };
            lead += width;
            passed += 1;
        }
        push(passed - 1);
    }
}

/// `ceil(length / n * 2^31)` for a 15-bit n and a whole part of 32 bits, by long division.
#[inline(never)]
fn quotient(length: u64, n: u32) -> u64 {
    let (mut bits, mut rest) = (length << 31, (length >> 33) as u32);
    for _ in 0..8 {
        // The dividend's bytes leave at the top as the quotient's enter at the bottom.
        (rest, bits) = (rest << 8 | (bits >> 56) as u32, bits << 8);
        let mut byte = 0u32;
        for bit in (0..8).rev() {
            if rest >> bit >= n {
                cold_path();
                (rest, byte) = (rest - (n << bit), byte + (1 << bit));
            }
        }
        bits |= u64::from(byte);
    }
    bits + u64::from(rest > 0)
}

/// `mass * n` for a 16-bit n.
#[inline(always)]
fn times(mass: u32, n: u32) -> i64 {
    if NARROW_MULTIPLY {
        (i64::from((mass >> 16) * n) << 16) + i64::from((mass & 0xffff) * n)
    } else {
        i64::from(mass) * i64::from(n)
    }
}

#[cfg(test)]
mod tests {
    use rand_core::SeedableRng;

    use super::*;
    use crate::arch::Backend;
    use crate::schemes::sink::Ancestors;
    use crate::schemes::sums::Sums;

    #[test]
    fn dividing_the_probes_is_exact_even_when_they_fall_on_boundaries() {
        let mut rng = rand_xorshift::XorShiftRng::seed_from_u64(1);
        let (mut divided, mut multiplied) = ([0u16; 1 << 15], [0u16; 1 << 15]);
        for round in 0..300 {
            let spread = [1, 3, u32::MAX][round % 3];
            let mut sum = 0;
            let sums = [(); 21].map(|()| {
                sum += u64::from(u32::MAX - rng.next_u32() % spread);
                sum
            });
            let weights = Sums { sums: &sums, fine: false, backend: Backend::Serial };
            for n in [21, 22, 63, 1000, 21 * 1560, (1 << 15) - 1] {
                let word = [0, 1, u32::MAX, rng.next_u32()][round % 4];
                even::<true>(&weights, word, Ancestors::new(21, &mut divided[..n]).unwrap());
                even::<false>(&weights, word, Ancestors::new(21, &mut multiplied[..n]).unwrap());
                assert!(divided[..n] == multiplied[..n], "round {round}, n = {n}");
            }
        }
    }
}
