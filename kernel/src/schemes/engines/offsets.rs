//! Where in its stratum each probe lies: one word for all, or the k-th word for stratum k.

use core::ops::Range;

use rand_core::Rng;

use crate::arch::{RUN, SPAN};
use crate::base::Surely;

pub(crate) trait Offsets {
    /// The offset in `stratum`, which must not be below the last one asked for. Stratum n, past
    /// the end, has an arbitrary offset that costs no word.
    fn at(&mut self, stratum: u32) -> u32;
}

/// One word for all strata.
pub(crate) struct Shared(pub(crate) u32);

impl Offsets for Shared {
    #[inline(always)]
    fn at(&mut self, _: u32) -> u32 {
        self.0
    }
}

/// A word for each stratum, drawn when it is asked for.
pub(crate) struct Independent<'a, R: ?Sized> {
    rng: &'a mut R,
    strata: u32,
    drawn: u32,
    last: u32,
}

impl<'a, R: Rng + ?Sized> Independent<'a, R> {
    #[inline(always)]
    pub(crate) fn new(rng: &'a mut R, strata: u32) -> Self {
        Self { rng, strata, drawn: 0, last: 0 }
    }
}

impl<R: Rng + ?Sized> Offsets for Independent<'_, R> {
    #[inline(always)]
    fn at(&mut self, stratum: u32) -> u32 {
        while self.drawn <= stratum && self.drawn < self.strata {
            self.last = self.rng.next_u32();
            self.drawn += 1;
        }
        self.last
    }
}

/// Words that a [`Ring`] draws at a time.
pub(crate) const AHEAD: usize = 16;

/// A word for each stratum, drawn ahead in batches so that asking rarely branches. It may also
/// be asked for any of the `SPAN - AHEAD` strata before the furthest one, but for none before
/// the `first` of the last [`top_up`](Self::top_up).
pub(crate) struct Ring<'a, R: ?Sized> {
    rng: &'a mut R,
    strata: u32,
    drawn: u32,
    /// Stratum k's word is at `k % SPAN`. The rest is room to repeat the first few.
    words: [u32; SPAN + RUN],
}

impl<'a, R: Rng + ?Sized> Ring<'a, R> {
    #[inline(always)]
    pub(crate) fn new(rng: &'a mut R, strata: u32) -> Self {
        Self { rng, strata, drawn: 0, words: [0; SPAN + RUN] }
    }

    /// Draws a whole batch if one is left, and has room with stratum `first` still in the ring.
    #[inline(always)]
    pub(crate) fn top_up(&mut self, first: u32) {
        if self.drawn + AHEAD as u32 <= self.strata.min(first + SPAN as u32) {
            self.next_batch(fill);
        }
    }

    #[inline(always)]
    fn next_batch(&mut self, draw: impl FnOnce(&mut R, &mut [u32; AHEAD])) {
        draw(self.rng, &mut self.words.as_chunks_mut().0[self.drawn as usize % SPAN / AHEAD]);
        self.drawn += AHEAD as u32;
    }

    /// The ring, drawn as far as stratum `last`, with its start repeated at its end.
    #[inline(always)]
    pub(crate) fn up_to(&mut self, last: u32) -> &[u32; SPAN + RUN] {
        self.at(last);
        self.words.copy_within(..RUN, SPAN);
        &self.words
    }

    /// At most the lowest word from stratum `first` to stratum `last`, both in the ring.
    #[inline(always)]
    pub(crate) fn lowest(&self, first: u32, last: u32) -> u32 {
        let batches = self.words.as_chunks::<AHEAD>().0;
        let mut lanes = [u32::MAX; 8];
        for batch in first as usize / AHEAD..last as usize / AHEAD + 1 {
            for words in batches[batch % (SPAN / AHEAD)].as_chunks::<8>().0 {
                lanes = core::array::from_fn(|i| lanes[i].min(words[i]));
            }
        }
        lanes.into_iter().fold(u32::MAX, u32::min)
    }
}

impl<R: Rng + ?Sized> Offsets for Ring<'_, R> {
    #[inline(always)]
    fn at(&mut self, stratum: u32) -> u32 {
        while self.drawn <= stratum {
            let left = self.strata.saturating_sub(self.drawn) as usize;
            self.next_batch(|rng, batch| draw(rng, left, batch));
        }
        self.words[stratum as usize % SPAN]
    }
}

/// [`draw_many`] for a whole batch, small enough to inline.
#[inline]
fn fill(rng: &mut (impl Rng + ?Sized), words: &mut [u32; AHEAD]) {
    words.iter_mut().for_each(|word| *word = rng.next_u32());
}

/// Draws a word for each of `slots`, up to `BATCH` at a time, and hands `take` each batch.
#[inline(always)]
pub(crate) fn for_each_batch<const BATCH: usize>(
    Range { mut start, end }: Range<usize>,
    rng: &mut (impl Rng + ?Sized),
    mut take: impl FnMut(Range<usize>, &mut [u32; BATCH]),
) {
    let mut words = [0; BATCH];
    while start < end {
        let len = BATCH.min(end - start);
        draw(rng, len, &mut words);
        take(start..start + len, &mut words);
        start += len;
    }
}

/// Fills `words`, drawing at most `limit` of them.
#[inline(always)]
pub(crate) fn draw<const LEN: usize>(
    rng: &mut (impl Rng + ?Sized),
    limit: usize,
    words: &mut [u32; LEN],
) {
    match words.as_mut_slice() {
        [word] if limit > 0 => *word = rng.next_u32(),
        [_] => {}
        _ => draw_many(rng, limit, words),
    }
}

/// As arguments, the two borrows are known not to alias, so the generator's state stays in
/// registers.
#[inline(never)]
fn draw_many<const LEN: usize>(
    rng: &mut (impl Rng + ?Sized),
    limit: usize,
    words: &mut [u32; LEN],
) {
    let (drawn, spare) = words.split_at_mut_checked(limit.min(LEN)).surely().unwrap_or_default();
    let (fours, rest) = drawn.as_chunks_mut();
    for four in fours {
        *four = [rng.next_u32(), rng.next_u32(), rng.next_u32(), rng.next_u32()];
    }
    rest.iter_mut().for_each(|word| *word = rng.next_u32());
    spare.fill(u32::MAX);
}
