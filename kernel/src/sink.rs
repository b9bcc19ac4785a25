//! Where a scheme writes: ancestors, or offspring counts.

use crate::arch::{BLOCK, Backend, FRACTION, RUN, SPAN};
use crate::error::{check_capacity, check_length};
use crate::index::check_width;
use crate::{Error, Index, MAX_DRAWS};

/// Scratch for [`Sink::block`], all zero between calls.
pub(crate) type Marks = [u8; SPAN + RUN];

/// Takes the offspring of each parent, parents in ascending order.
pub(crate) trait Sink {
    /// The number of offspring wanted, n.
    fn draws(&self) -> u32;

    /// The number of offspring taken so far.
    fn filled(&self) -> u32;

    /// Readies the output. Nothing is written before this, so a refused call leaves no trace.
    fn begin(&mut self);

    /// Takes all the offspring one by one, in place of the methods below. It may return `None`
    /// once it is full.
    fn one_by_one(self) -> impl FnMut(usize) -> Option<()>;

    /// `count` offspring.
    fn repeat(&mut self, parent: usize, count: u32);

    /// One more offspring for a parent that has had its turn.
    fn insert(&mut self, parent: usize);

    /// The offspring of a block: those of parent `first + i` end at slot
    /// `base + (ends[i] >> FRACTION)`.
    fn block(
        &mut self,
        backend: Backend,
        first: usize,
        base: u32,
        ends: &[u32; BLOCK],
        marks: &mut Marks,
    );
}

pub(crate) struct Ancestors<'a, I> {
    pub(crate) slots: &'a mut [I],
    filled: usize,
}

impl<'a, I: Index> Ancestors<'a, I> {
    #[inline]
    pub(crate) fn new(parents: usize, slots: &'a mut [I]) -> Result<Self, Error> {
        check_width::<I>(parents.saturating_sub(1))?;
        check_capacity(slots.len(), MAX_DRAWS)?;
        Ok(Self { slots, filled: 0 })
    }
}

impl<I: Index> Sink for Ancestors<'_, I> {
    #[inline(always)]
    fn draws(&self) -> u32 {
        self.slots.len() as u32
    }

    #[inline(always)]
    fn filled(&self) -> u32 {
        self.filled as u32
    }

    #[inline(always)]
    fn begin(&mut self) {}

    #[inline(always)]
    fn one_by_one(self) -> impl FnMut(usize) -> Option<()> {
        let mut slots = self.slots.iter_mut();
        move |parent| slots.next().map(|slot| *slot = I::narrow(parent))
    }

    #[inline(always)]
    fn repeat(&mut self, parent: usize, count: u32) {
        let rest = self.slots.get_mut(self.filled..).unwrap_or_default();
        let (parent, count) = (I::narrow(parent), count as usize);
        match rest.first_chunk_mut() {
            // A fixed store spares a mispredicted loop. Later parents overwrite the excess.
            Some(eight) if cfg!(target_pointer_width = "64") && count <= 8 => *eight = [parent; 8],
            _ => rest.get_mut(..count).unwrap_or_default().fill(parent),
        }
        self.filled += count;
    }

    #[inline]
    fn insert(&mut self, parent: usize) {
        let mut slots = self.slots.get_mut(..=self.filled).unwrap_or_default();
        while let [.., before, free] = slots
            && before.widen() > parent
        {
            *free = *before;
            slots.split_off_last_mut();
        }
        if let Some(free) = slots.last_mut() {
            *free = I::narrow(parent);
        }
        self.filled += 1;
    }

    /// Marks the slot at which each parent takes over, then carries the marks forward. No
    /// step branches on a count.
    #[inline(always)]
    fn block(
        &mut self,
        backend: Backend,
        first: usize,
        base: u32,
        ends: &[u32; BLOCK],
        marks: &mut Marks,
    ) {
        mark(ends, marks);
        let start = self.filled - base as usize;
        let end = (ends[BLOCK - 1] >> FRACTION) as usize;
        let mut slots = self.slots.get_mut(self.filled..).unwrap_or_default();
        let runs = marks.get_mut(start..).unwrap_or_default().as_chunks_mut::<RUN>().0;
        let mut floor = 0;
        for run in runs.iter_mut().take((end - start) / RUN + 1) {
            let run = core::mem::take(run);
            // A whole run may pass the block's end. The next block overwrites the excess.
            if let Some(whole) = slots.split_off_mut(..RUN).and_then(|run| run.first_chunk_mut()) {
                floor = backend.carry_marks(run, floor, first as u32, whole);
            } else if !slots.is_empty() {
                let mut last = [I::narrow(0); RUN];
                backend.carry_marks(run, floor, first as u32, &mut last);
                core::mem::take(&mut slots)
                    .iter_mut()
                    .zip(last)
                    .for_each(|(slot, parent)| *slot = parent);
            }
        }
        self.filled = base as usize + end;
    }
}

/// Not inlined, because with AVX2 the compiler would turn these stores into slower ones.
#[inline(never)]
fn mark(ends: &[u32; BLOCK], marks: &mut Marks) {
    for (i, &end) in ends.iter().enumerate() {
        marks[(end >> FRACTION) as usize] = i as u8 + 1;
    }
}

pub(crate) struct Counts<'a, I> {
    counts: &'a mut [I],
    draws: u32,
    filled: u32,
}

impl<'a, I: Index> Counts<'a, I> {
    #[inline]
    pub(crate) fn new(parents: usize, draws: usize, counts: &'a mut [I]) -> Result<Self, Error> {
        check_length(parents, counts.len())?;
        check_capacity(draws, MAX_DRAWS)?;
        check_width::<I>(draws)?;
        Ok(Self { counts, draws: draws as u32, filled: 0 })
    }
}

impl<I: Index> Sink for Counts<'_, I> {
    #[inline(always)]
    fn draws(&self) -> u32 {
        self.draws
    }

    #[inline(always)]
    fn filled(&self) -> u32 {
        self.filled
    }

    #[inline]
    fn begin(&mut self) {
        self.counts.fill(I::narrow(0));
    }

    #[inline(always)]
    fn one_by_one(mut self) -> impl FnMut(usize) -> Option<()> {
        move |parent| {
            self.repeat(parent, 1);
            Some(())
        }
    }

    #[inline(always)]
    fn repeat(&mut self, parent: usize, count: u32) {
        if let Some(slot) = self.counts.get_mut(parent) {
            *slot = I::narrow(slot.widen() + count as usize);
        }
        self.filled += count;
    }

    #[inline(always)]
    fn insert(&mut self, parent: usize) {
        self.repeat(parent, 1);
    }

    #[inline(always)]
    fn block(&mut self, _: Backend, first: usize, base: u32, ends: &[u32; BLOCK], _: &mut Marks) {
        let counts = self.counts.get_mut(first..).unwrap_or_default();
        for (count, end) in counts.iter_mut().zip(ends) {
            let end = base + (end >> FRACTION);
            *count = I::narrow((end - self.filled) as usize);
            self.filled = end;
        }
    }
}
