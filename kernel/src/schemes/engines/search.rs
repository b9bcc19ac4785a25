//! Probes in any order, each found by searching a stored CDF.

use core::ops::Range;

use rand_core::Rng;

use super::guide::{BATCH, Guide, Part};
use crate::arch::{Backend, RUN, vectorised};
use crate::base::{Index, Surely, add_count};
use crate::schemes::sink::Sink;
use crate::schemes::sums::Sums;

/// A rule whose probes come in any order.
pub(crate) trait Scatter: Copy {
    /// Draws n probes, up to `BATCH` at a time, and hands `take` each batch's slots and words.
    fn scatter<const BATCH: usize>(
        self,
        n: usize,
        rng: &mut (impl Rng + ?Sized),
        take: impl FnMut(Range<usize>, &[u32; BATCH]),
    );
}

/// The sums that mostly stay in a core's own cache: 1 MiB of them.
const CACHED: usize = 1 << 17;

#[inline(always)]
pub(crate) fn resample<S: Sink>(
    rule: impl Scatter,
    sums: &Sums<'_>,
    rng: &mut (impl Rng + ?Sized),
    mut sink: S,
) {
    sink.begin();
    let n = sink.draws();
    search::<S, _>(rule, sums, rng, n, sink.claim(0, n));
}

fn search<S: Sink, I: Index>(
    rule: impl Scatter,
    sums: &Sums<'_>,
    rng: &mut (impl Rng + ?Sized),
    n: u32,
    out: &mut [I],
) {
    // As a length, n spares the writes their bounds checks.
    let (len, n) = (sums.sums.len(), if S::COUNTS { n as usize } else { out.len() });
    let mut write = |slots: Range<usize>, parents: &[u32]| {
        if S::COUNTS {
            return parents.iter().take(slots.len()).for_each(|&i| add_count(out, i as usize, 1));
        }
        let slots = out.get_mut(slots).surely().unwrap_or_default();
        slots.iter_mut().zip(parents).for_each(|(slot, &i)| *slot = I::narrow(i as usize));
    };
    if !sums.backend.uses_blocks() {
        rule.scatter(n, rng, |slots, &[word]| write(slots, &[sums.lookup(word) as u32]));
    } else if S::COUNTS || len < 2 * CACHED || n < len / 8 {
        Guide::with(sums, Part::ALL, n, &mut |guide| {
            rule.scatter(n, rng, |slots, &(mut words)| {
                guide.look_up(&mut words);
                write(slots, &words);
            });
        });
    } else {
        // A slot that can index so many weights can hold a word.
        rule.scatter::<BATCH>(n, rng, |slots, words| write(slots, words));
        // Then a pass for each part of the CDF keeps the searches in cache. A parent looks like a
        // word of the first part, which goes first.
        let bits = (len / CACHED).clamp(2, 32).ilog2();
        for part in (0..1 << bits).map(|number| Part { number, bits }) {
            let work = &mut |guide: &Guide| look_up_part(sums.backend, guide, part, out);
            Guide::with(sums, part, n >> bits, work);
        }
    }
}

/// Replaces the words of one part by their parents, and leaves the other slots alone.
fn look_up_part<I: Index>(backend: Backend, guide: &Guide<'_>, part: Part, slots: &mut [I]) {
    let (mut next, mut found, mut places) = (0, 0, [0; BATCH + 2 * RUN]);
    while next < slots.len() || found > 0 {
        (next, found) =
            vectorised!(backend, |backend| collect(backend, part, slots, next, found, &mut places));
        let (batch, mut words) = (&places[..found.min(BATCH)], [part.lowest(); BATCH]);
        for (word, &place) in words.iter_mut().zip(batch) {
            *word = slots.get(place as usize).surely().map_or(0, |word| word.widen() as u32);
        }
        guide.look_up(&mut words);
        for (&parent, &place) in words.iter().zip(batch) {
            if let Some(slot) = slots.get_mut(place as usize).surely() {
                *slot = I::narrow(parent as usize);
            }
        }
        found -= batch.len();
        places.copy_within(BATCH.., 0);
    }
}

/// Adds to the `found` places those of the part's words from slot `next` on, until there is a
/// batch. Returns the new `next` and `found`.
#[inline(always)]
fn collect<I: Index>(
    backend: Backend,
    part: Part,
    slots: &[I],
    mut next: usize,
    mut found: usize,
    places: &mut [u32; BATCH + 2 * RUN],
) -> (usize, usize) {
    while found < BATCH
        && let Some(rest @ [_, ..]) = slots.get(next..)
    {
        let mut mask = backend.select(rest, 32 - part.bits, part.number);
        let count = mask.count_ones() as usize;
        // Writing six at a time spares a mispredicted loop.
        for six in places[found..].as_chunks_mut::<6>().0 {
            for place in six {
                *place = next as u32 + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
            }
            if mask == 0 {
                break;
            }
        }
        (next, found) = (next + RUN, found + count);
    }
    (next, found)
}
