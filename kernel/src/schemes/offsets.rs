//! Where in its stratum each probe lies.

use rand_core::Rng;

pub(super) trait Offsets {
    /// Whether every stratum has the same offset.
    const SHARED: bool;

    /// The offset in `stratum`, which must not be below the last one asked for. Stratum n, past
    /// the end, has an arbitrary offset that costs no word.
    fn at(&mut self, stratum: u32) -> u32;

    /// The offsets of `first` and the strata after it.
    #[inline(always)]
    fn fill(&mut self, first: u32, offsets: &mut [u32]) {
        for (offset, stratum) in offsets.iter_mut().zip(first..u32::MAX) {
            *offset = self.at(stratum);
        }
    }
}

/// One generator word for all strata.
pub(super) struct Shared(pub(super) u32);

impl Offsets for Shared {
    const SHARED: bool = true;

    #[inline(always)]
    fn at(&mut self, _: u32) -> u32 {
        self.0
    }
}

/// The k-th generator word for stratum k.
pub(super) struct Independent<'a, R: ?Sized> {
    rng: &'a mut R,
    strata: u32,
    drawn: u32,
    last: u32,
}

impl<'a, R: Rng + ?Sized> Independent<'a, R> {
    #[inline(always)]
    pub(super) fn new(rng: &'a mut R, strata: u32) -> Self {
        Self { rng, strata, drawn: 0, last: 0 }
    }
}

impl<R: Rng + ?Sized> Offsets for Independent<'_, R> {
    const SHARED: bool = false;

    #[inline(always)]
    fn at(&mut self, stratum: u32) -> u32 {
        while self.drawn <= stratum && self.drawn < self.strata {
            self.last = self.rng.next_u32();
            self.drawn += 1;
        }
        self.last
    }

    #[inline(always)]
    fn fill(&mut self, first: u32, offsets: &mut [u32]) {
        let Some((head, tail)) = offsets.split_first_mut() else { return };
        *head = self.at(first);
        let len = tail.len().min((self.strata - self.drawn) as usize);
        let tail = tail.get_mut(..len).unwrap_or_default();
        draw(self.rng, tail);
        self.last = *tail.last().unwrap_or(head);
        self.drawn += len as u32;
    }
}

/// As arguments, the two borrows are known not to alias, so the state stays in registers.
#[inline(never)]
fn draw(rng: &mut (impl Rng + ?Sized), words: &mut [u32]) {
    let (fours, rest) = words.as_chunks_mut();
    for four in fours {
        *four = [rng.next_u32(), rng.next_u32(), rng.next_u32(), rng.next_u32()];
    }
    rest.iter_mut().for_each(|word| *word = rng.next_u32());
}
