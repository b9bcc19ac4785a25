//! Where a scheme writes: ancestors, or offspring counts.

use core::ops::Range;

use crate::base::error::{Error, check_capacity, check_length};
use crate::base::hint::Surely;
use crate::base::index::{Index, check_width};
use crate::base::limits::MAX_DRAWS;

/// Takes the offspring of each parent.
pub(crate) struct Sink<'a, F: Form> {
    pub(super) out: &'a mut [F::Index],
    /// The number of offspring wanted, n.
    pub(super) draws: u32,
    /// The number of offspring taken so far.
    pub(super) filled: u32,
}

/// What a sink holds: `COUNTS` for each parent, or else each offspring's ancestor.
pub(crate) trait Form {
    type Index: Index;

    const COUNTS: bool;
}

pub(crate) struct Of<I, const COUNTS: bool>(I);
pub(crate) type Ancestors<'a, I> = Sink<'a, Of<I, false>>;
pub(crate) type Counts<'a, I> = Sink<'a, Of<I, true>>;

impl<I: Index, const COUNTS: bool> Form for Of<I, COUNTS> {
    type Index = I;

    const COUNTS: bool = COUNTS;
}

impl<'a, I: Index> Ancestors<'a, I> {
    #[inline]
    pub(crate) fn new(parents: usize, slots: &'a mut [I]) -> Result<Self, Error> {
        check_width::<I>(parents.saturating_sub(1))?;
        check_capacity(slots.len(), MAX_DRAWS)?;
        Ok(Self { draws: slots.len() as u32, out: slots, filled: 0 })
    }
}

impl<'a, I: Index> Counts<'a, I> {
    #[inline]
    pub(crate) fn new(parents: usize, draws: usize, counts: &'a mut [I]) -> Result<Self, Error> {
        check_length(parents, counts.len())?;
        check_capacity(draws, MAX_DRAWS)?;
        check_width::<I>(draws)?;
        Ok(Self { out: counts, draws: draws as u32, filled: 0 })
    }
}

impl<I: Index, F: Form<Index = I>> Sink<'_, F> {
    /// Readies the output. Nothing is written before this, so a refused call leaves no trace.
    #[inline]
    pub(super) fn begin(&mut self) {
        if F::COUNTS {
            self.out.fill(I::narrow(0));
        }
    }

    /// Takes all the offspring one by one, parents in ascending order. It may return `None` once it
    /// is full.
    #[inline(always)]
    pub(super) fn one_by_one(mut self) -> impl FnMut(usize) -> Option<()> {
        let mut slots = if F::COUNTS { &mut [] } else { core::mem::take(&mut self.out) }.iter_mut();
        move |parent| {
            if F::COUNTS {
                self.repeat(parent, 1);
                return Some(());
            }
            slots.next().map(|slot| *slot = I::narrow(parent))
        }
    }

    /// `count` offspring, for a parent after all that have had theirs.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, parent: usize, count: u32) {
        if !F::COUNTS {
            let rest = self.out.get_mut(self.filled as usize..).surely().unwrap_or_default();
            let (parent, count) = (I::narrow(parent), count as usize);
            match rest.first_chunk_mut() {
                // A fixed store spares a mispredicted loop. Later parents overwrite the excess.
                Some(all) if cfg!(target_pointer_width = "64") && count <= 8 => *all = [parent; 8],
                _ => rest.get_mut(..count).surely().unwrap_or_default().fill(parent),
            }
        } else if let Some(slot) = self.out.get_mut(parent).surely() {
            *slot = I::narrow(slot.widen() + count as usize);
        }
        self.filled += count;
    }

    /// One more offspring for a parent that has had its turn.
    #[inline]
    pub(super) fn insert(&mut self, parent: usize) {
        if F::COUNTS {
            return self.repeat(parent, 1);
        }
        let mut slots = self.out.get_mut(..=self.filled as usize).surely().unwrap_or_default();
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

    /// The parents of the offspring in these slots, in any order.
    #[inline(always)]
    pub(super) fn assign(&mut self, slots: Range<usize>, parents: &[u32]) {
        let parents = parents.iter().map(|&parent| parent as usize);
        if F::COUNTS {
            return parents.take(slots.len()).for_each(|parent| self.repeat(parent, 1));
        }
        let slots = self.out.get_mut(slots).surely().unwrap_or_default();
        slots.iter_mut().zip(parents).for_each(|(slot, parent)| *slot = I::narrow(parent));
    }
}
