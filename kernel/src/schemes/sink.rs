//! Where a scheme writes: ancestors, or offspring counts.

use crate::base::{
    Error, Index, MAX_DRAWS, Surely, add_count, check_capacity, check_length, check_width,
};

/// Takes the offspring of each parent, parents in ascending order.
pub(crate) trait Sink {
    /// Whether it holds a count for each parent, or else the parent of each offspring.
    const COUNTS: bool;

    /// The number of offspring wanted, n.
    fn draws(&self) -> u32;

    /// The number of offspring taken so far.
    fn filled(&self) -> u32;

    /// Readies the output. Nothing is written before this, so a refused call leaves no trace.
    fn begin(&mut self) {}

    /// Takes all the offspring one by one, in place of the methods below. It may return `None`
    /// once it is full.
    fn one_by_one(self) -> impl FnMut(usize) -> Option<()>;

    /// `count` offspring.
    fn repeat(&mut self, parent: usize, count: u32);

    /// One more offspring for a parent that has had its turn.
    fn insert(&mut self, parent: usize);

    /// Where an engine is to write `count` offspring in bulk, of the parents from `first` on: their
    /// counts, or all the empty slots.
    fn claim(&mut self, first: usize, count: u32) -> &mut [impl Index];
}

pub(crate) struct Ancestors<'a, I> {
    slots: &'a mut [I],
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
    const COUNTS: bool = false;

    #[inline(always)]
    fn draws(&self) -> u32 {
        self.slots.len() as u32
    }

    #[inline(always)]
    fn filled(&self) -> u32 {
        self.filled as u32
    }

    #[inline(always)]
    fn one_by_one(self) -> impl FnMut(usize) -> Option<()> {
        let mut slots = self.slots.iter_mut();
        move |parent| slots.next().map(|slot| *slot = I::narrow(parent))
    }

    #[inline(always)]
    fn repeat(&mut self, parent: usize, count: u32) {
        let rest = self.slots.get_mut(self.filled..).surely().unwrap_or_default();
        let (parent, count) = (I::narrow(parent), count as usize);
        match rest.first_chunk_mut() {
            // A fixed store spares a mispredicted loop. Later parents overwrite the excess.
            Some(eight) if cfg!(target_pointer_width = "64") && count <= 8 => *eight = [parent; 8],
            _ => rest.get_mut(..count).surely().unwrap_or_default().fill(parent),
        }
        self.filled += count;
    }

    #[inline]
    fn insert(&mut self, parent: usize) {
        let mut slots = self.slots.get_mut(..=self.filled).surely().unwrap_or_default();
        while let [.., before, free] = slots
            && before.widen() > parent
        {
            *free = *before;
            slots.split_off_last_mut();
        }
        if let Some(free) = slots.last_mut().surely() {
            *free = I::narrow(parent);
        }
        self.filled += 1;
    }

    #[inline(always)]
    fn claim(&mut self, _: usize, count: u32) -> &mut [impl Index] {
        let empty = self.slots.get_mut(self.filled..).surely().unwrap_or_default();
        self.filled += count as usize;
        empty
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
    const COUNTS: bool = true;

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
        add_count(self.counts, parent, count);
        self.filled += count;
    }

    #[inline(always)]
    fn insert(&mut self, parent: usize) {
        self.repeat(parent, 1);
    }

    #[inline(always)]
    fn claim(&mut self, first: usize, count: u32) -> &mut [impl Index] {
        self.filled += count;
        self.counts.get_mut(first..).surely().unwrap_or_default()
    }
}
